# The ETH study's sensitivity analyses for earthquakes, and the effect of ICT on the operator.
#   gridrisk sweep configs/swiss-sweep.yaml --out results/swiss-sweep
include: swiss-earthquake.yaml
name: Swiss transmission grid, sensitivity of the earthquake risk
years: 100_000

sweep:
  metrics: [lines_out, load_lost_mw, energy_not_supplied_mwh, ict_nodes_out]
  variants:  # the unchanged study always runs too
    hidden failures 0.001: {cascade.hidden_failure.probability: 0.001}
    hidden failures 0.01: {cascade.hidden_failure.probability: 0.01}
    operator error 0.01: {cascade.operator.error_probability: 0.01}
    operator error 0.5: {cascade.operator.error_probability: 0.5}
    Faenza-Michelini: {hazards.earthquake.pga_conversion: faenza_michelini_2010}
    always summer: {grid.snapshots.summer.probability: 1, grid.snapshots.winter.probability: 0}
    always winter: {grid.snapshots.summer.probability: 0, grid.snapshots.winter.probability: 1}
    ICT independent of the grid: {ict.depends_on_grid: false}
    ICT without backup power: {ict.backup_failure_probability: 1}
    operator independent of ICT: {ict.operator_depends_on_ict: false}
