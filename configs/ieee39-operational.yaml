# The risk of the next hour in the IEEE 39-bus system, from 100 % to 200 % of its load, in AC.
#   gridrisk operational configs/ieee39-operational.yaml --out results/ieee39
#
# The test system has no outage data. All rates and probabilities here are our assumptions.
name: IEEE 39, the next hour at rising load

grid:
  file: pandapower:case39
  snapshots:  # generation rises with the load
    100 %: {load_scale: 1.0}
    110 %: {load_scale: 1.1}
    120 %: {load_scale: 1.2}
    130 %: {load_scale: 1.3}
    140 %: {load_scale: 1.4}
    150 %: {load_scale: 1.5}
    160 %: {load_scale: 1.6}
    170 %: {load_scale: 1.7}
    180 %: {load_scale: 1.8}
    190 %: {load_scale: 1.9}
    200 %: {load_scale: 2.0}

# The plants could serve only 118 % of the load. With twice their capacity, and no reactive limits, it is
# the network that the study tests.
capacities:
  - {factor: 2}
response: {power_flow: ac, reactive_limits: false}

lead_time_h: 1
outages:
  rates:
    - {kind: line, faults_per_year: 1, repair_h: 10}
    - {kind: transformer, faults_per_year: 0.1, repair_h: 200}
dependence:
  fails_to_trip: {probability: 0.002}
  unwanted_trip: {probability: 0.003}

contingencies: {order: 2, min_probability: 1.0e-9}
severity: {undervoltage_pu: 0.9, overvoltage_pu: 1.07}  # the file's own voltages reach 1.064
