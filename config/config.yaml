# docs/reference/workflow.md explains every key. `--config` and `--configfile` are laid over this file.
protocol: paper

# Your own data sets and experiments. With any listed, only they run, unless you also set `paper: true`.
datasets: {}
experiments: {}

simulation:
  source: ours
  duplication: [0.1, 1, 8, 100]
  distortion: [low, high]

# A chain takes its length from the narrowest key that covers it.
protocols:
  paper:
    simulated_records: [1000, 10000]
    most_seeds: 3
    chains:
      default: {iterations: 200000, burn_in: 100000, thin: 10}
      cora: {iterations: 250000, burn_in: 150000, thin: 10}
  laptop:
    simulated_records: [1000, 10000]
    chains:
      default: {iterations: 40000, burn_in: 6000}
      default/exact: {iterations: 25000, burn_in: 2000}
      default/sadinle: {iterations: 8000}
      default/sadinle-0.85: {iterations: 30000, burn_in: 15000}
      RLdata: {iterations: 10000, burn_in: 1500}
      RLdata/published: {iterations: 14000, burn_in: 2000}
      RLdata/sadinle: {iterations: 40000}
      RLdata/sadinle-0.00: {iterations: 400000, burn_in: 120000}
      rest: {iterations: 55000, burn_in: 5000}
      # These posteriors have two modes, and a chain can stay in either for most of its length.
      rest/exact-pitman_yor-exclusive: {iterations: 600000, burn_in: 10000}
      rest/exact-ewens-exclusive: {iterations: 600000, burn_in: 10000}
      rest/exact-gen_coupon-exclusive: {iterations: 600000, burn_in: 10000}
      rest/exact-coupon-exclusive: {iterations: 600000, burn_in: 10000}
      cora: {iterations: 50000, burn_in: 8000}
      cora/exact-coupon-exclusive: {iterations: 110000, burn_in: 10000}
      cora/published: {iterations: 440000, burn_in: 80000}
      cora/published-pitman_yor-exclusive: {iterations: 700000, burn_in: 80000}
      cora/published-gen_coupon-blink: {iterations: 700000, burn_in: 80000}
      cora/published-coupon-exclusive: {iterations: 150000, burn_in: 50000}
      cora/published-coupon-blink: {iterations: 80000}
      cora/published-blink: {iterations: 80000}
      cora/sadinle: {iterations: 150000, burn_in: 30000}
      cora/sadinle-0.00: {iterations: 1000000, burn_in: 200000}
      cora/sadinle-0.50: {iterations: 400000}
      simulated/sadinle: {iterations: 5000}
      simulated-1000/exact: {iterations: 60000, burn_in: 5000}
      simulated-low-1000/published: {iterations: 900000, burn_in: 100000}
      simulated-high-1000/published: {iterations: 750000, burn_in: 100000}
      simulated-mu0.1-low-1000/published: {iterations: 500000, burn_in: 50000}
      simulated-mu0.1-low-1000/published-blink: {iterations: 60000, burn_in: 10000}
      simulated-mu0.1-high-1000/published: {iterations: 100000, burn_in: 20000}
      simulated-mu1-high-1000/published-gen_coupon-exclusive: {iterations: 450000, burn_in: 60000}
      simulated-mu8-high-1000/published-gen_coupon-exclusive: {iterations: 1400000, burn_in: 100000}
      simulated-mu100-low-1000/published: {iterations: 1600000, burn_in: 100000}
      simulated-low-10000/exact: {iterations: 13000, burn_in: 1500}
      simulated-high-10000/exact: {iterations: 12000, burn_in: 1200}
      simulated-high-10000/exact-blink: {iterations: 8500, burn_in: 1200}
      simulated-mu0.1-high-10000/exact-blink: {iterations: 17000, burn_in: 1200}
      simulated-mu8-high-10000/exact-gen_coupon-exclusive: {iterations: 30000, burn_in: 3000}
      simulated-mu100-high-10000/exact-gen_coupon-exclusive: {iterations: 30000, burn_in: 3000}
      simulated-mu0.1-low-10000/published: {iterations: 180000, burn_in: 20000}
      simulated-mu0.1-high-10000/published: {iterations: 40000, burn_in: 10000}
      simulated-mu0.1-low-10000/published-blink: {iterations: 8000, burn_in: 1500}
      simulated-mu0.1-high-10000/published-blink: {iterations: 8500, burn_in: 1500}
      # On the other sets of 10,000 records, the paper's moves would not converge in the whole budget.
      simulated-low-10000/published: {iterations: 12000}
      simulated-high-10000/published: {iterations: 10000, burn_in: 7000}
  # For the simulation study on the authors' own files, with the paper's moves alone.
  authors:
    simulated_records: [1000, 10000]
    chains:
      default: {iterations: 200000, burn_in: 80000}
      default/sadinle: {iterations: 5000}
      simulated-low-10000/published: {iterations: 20000}
      simulated-high-10000/published: {iterations: 14000, burn_in: 9000}
      simulated-mu0.1-low-10000/published-blink: {iterations: 6000, burn_in: 2000}
      simulated-mu0.1-high-10000/published-blink: {iterations: 4000, burn_in: 1500}
  quick:
    simulated_records: [400]
    exact_priors: [gen_coupon]
    chains:
      default: {iterations: 300}
      default/anchored: {iterations: 100, chains: 1}
      cora: {iterations: 1000}
      rest: {iterations: 1000}
