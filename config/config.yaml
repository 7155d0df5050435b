# config/README.md explains every key. `--config` and `--configfile` are laid over this file.
protocol: paper

# Your own data sets. With any listed, only they run, unless you also set `paper: true`.
datasets: {}

simulation:
  source: ours
  duplication: [0.1, 1, 8, 100]
  distortion: [low, high]

# A chain's length is looked up as `data set/sampler`, then `data set`, then `default`.
# The samplers are published, exact and sadinle; `simulated` stands for every simulated set.
protocols:
  paper:
    simulated_records: [1000, 10000]
    chains:
      default: {iterations: 200000, burn_in: 100000, thin: 10}
      cora: {iterations: 250000, burn_in: 150000, thin: 10}
  laptop:
    simulated_records: [1000, 10000]
    chains:
      default: {iterations: 3000}
      RLdata: {iterations: 1500}
      rest: {iterations: 10000}
      cora: {iterations: 8000}
      cora/published: {iterations: 40000, burn_in: 28000}
      simulated: {iterations: 2500, burn_in: 1500}
  quick:
    simulated_records: [400]
    exact_priors: [gen_coupon]
    chains:
      default: {iterations: 300}
      cora: {iterations: 1000}
      rest: {iterations: 1000}
