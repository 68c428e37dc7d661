# Three investments in the RTS-GMLC test system (NREL), on its hourly load of 2020 and its own outage data.
# Run 'gridrisk data fetch' once, then:
#   gridrisk reliability configs/rts-gmlc-investments.yaml --out results/rts-gmlc
#
# The load growth, the investments and their costs are our assumptions, chosen to show the method.
name: RTS-GMLC, three investments
seed: 1

grid:
  file: data:reliability/rts-gmlc

# The hourly output of these plants is not among the downloaded files, so they get no credit.
capacities:
  - {technologies: [WIND, PV, RTPV, CSP, STORAGE], factor: 0}

series:
  file: data:reliability/rts-gmlc/DAY_AHEAD_regional_Load.csv
  columns:  # one for each area, grown by 10 %
    "1": {quantity: load_mw, zones: ["1"], factor: 1.1}
    "2": {quantity: load_mw, zones: ["2"], factor: 1.1}
    "3": {quantity: load_mw, zones: ["3"], factor: 1.1}
states:
  cluster_share: 0.03
  peak_hours: 200  # nearly all loss of load falls in these

outages:
  tables:
    - file: data:reliability/rts-gmlc/branch.csv
      kind: branch
      columns: {element: UID, faults_per_year: Perm OutRate, repair_h: Duration}
    - file: data:reliability/rts-gmlc/gen.csv
      kind: generator
      columns: {element: GEN UID, mttf_h: MTTF Hr, repair_h: MTTR Hr}
  rates:  # for the new line: as the one beside it
    - {kind: line, faults_per_year: 0.3, repair_h: 10}

# About three generators are out at any time, which is too many to enumerate.
contingencies: {method: monte_carlo, samples: 300_000}
response: {redispatch: true}

investments:
  second circuit 107-108:
    lines: [{from_bus: 107, to_bus: 108, x_ohm: 11.6, r_ohm: 3.0, rating_mva: 175}]
    cost: 15_000_000
  firm 200 MW at bus 313:
    generation: [{bus: 313, p_mw: 200}]
    cost: 160_000_000
    life_years: 30
  data centre at bus 115:
    loads: [{bus: 115, p_mw: 150}]
