# The paper's fits, in the form of your own `experiments`. One runs if every word of its name is among `parts`.
experiments:
  main: # Tables 2 and 3
    datasets: all
    models: &main
      PY: {prior: pitman_yor, as_published: true}
      Ewens: {prior: ewens, as_published: true}
      GenCoupon: &papers_model {prior: gen_coupon, as_published: true}
      Coupon: {prior: coupon, as_published: true}
      blink: &blink {name: blink, as_published: true}
      Sadinle: &sadinle {name: sadinle, truncation: 0.95}
  seeds: # The same, as often as the protocol's `most_seeds` allows
    datasets: [nltcs, RLdata, cora, rest]
    models: *main
    seeds: 3
  variants: # Figures 4 and S7
    datasets: all
    models:
      PY: {prior: pitman_yor, as_published: true}
      PY, blink: {prior: pitman_yor, distortion: blink, as_published: true}
      Ewens: {prior: ewens, as_published: true}
      Ewens, blink: {prior: ewens, distortion: blink, as_published: true}
      GenCoupon: *papers_model
      GenCoupon, blink: {prior: gen_coupon, distortion: blink, as_published: true}
      Coupon: {prior: coupon, as_published: true}
      Coupon, blink: {prior: coupon, distortion: blink, as_published: true}
  truncation: # Table S5 and Figure S9
    datasets: all
    models:
      "0.00": {name: sadinle, truncation: 0}
      "0.50": {name: sadinle, truncation: 0.5}
      "0.85": {name: sadinle, truncation: 0.85}
      "0.95": *sadinle
  simulation: # Figure S6
    simulated: {}
    models: {Ours: *papers_model, blink: *blink, Sadinle: *sadinle}

  # The rest is not in the paper.
  exact:
    datasets: all
    only_exact_priors: true # Those of the protocol. Only this file has the key.
    models:
      PY: {prior: pitman_yor, distortion: exclusive}
      PY, blink: {prior: pitman_yor, distortion: blink}
      Ewens: {prior: ewens, distortion: exclusive}
      Ewens, blink: {prior: ewens, distortion: blink}
      GenCoupon: &exact_model {prior: gen_coupon, distortion: exclusive}
      GenCoupon, blink: {prior: gen_coupon, distortion: blink}
      Coupon: {prior: coupon, distortion: exclusive}
      Coupon, blink: {prior: coupon, distortion: blink}
      blink: {name: blink}
  simulation.exact:
    simulated: {}
    models: {Ours: *exact_model, blink: {name: blink}}
  default:
    datasets: all
    models: {default: {}}
  simulation.default:
    simulated: {}
    models: {default: {}}
