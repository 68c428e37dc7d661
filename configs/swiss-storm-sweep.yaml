# The ETH study's sensitivity analyses for storms. Each shape is calibrated to four line failures a year.
#   gridrisk sweep configs/swiss-storm-sweep.yaml --out results/swiss-storm-sweep
include: swiss-storm.yaml
name: Swiss transmission grid, sensitivity of the storm risk
years: 10_000

sweep:
  metrics: [lines_out, load_lost_mw, energy_not_supplied_mwh]
  variants:  # the unchanged study, with shape 2, always runs too
    Weibull shape 3: {fragility.storm.line_point.shape: 3}
    hidden failures 0.001: {cascade.hidden_failure.probability: 0.001}
    hidden failures 0.01: {cascade.hidden_failure.probability: 0.01}
    operator error 0.01: {cascade.operator.error_probability: 0.01}
    operator error 0.5: {cascade.operator.error_probability: 0.5}
