# Generation adequacy of the IEEE Reliability Test System of 1979. The published figures are a loss of
# load expectation of 9.394 hours and 1,176 MWh not supplied a year.
# Run 'gridrisk data fetch' once, then:
#   gridrisk reliability configs/rts79-adequacy.yaml --out results/rts79
#
# Outage rates and load tables: IEEE RTS Task Force, "IEEE Reliability Test System", IEEE Transactions on
# Power Apparatus and Systems 98(6), 1979, as Matrixeigs/PowerSystemsReliabilityAssessment and RTS-GMLC carry them.
name: IEEE RTS-79, generation adequacy

grid:
  file: data:reliability/rts79/pglib_opf_case24_ieee_rts.m  # 3,405 MW of plants, and the peak load of 2,850 MW

generation_only: true
hours_per_year: 8736  # 52 weeks

outages:
  rates:
    - {kind: generator, capacity_mw: 12, mttf_h: 2940, repair_h: 60}
    - {kind: generator, capacity_mw: 20, mttf_h: 450, repair_h: 50}
    - {kind: generator, capacity_mw: 50, mttf_h: 1980, repair_h: 20}
    - {kind: generator, capacity_mw: 76, mttf_h: 1960, repair_h: 40}
    - {kind: generator, capacity_mw: 100, mttf_h: 1200, repair_h: 50}
    - {kind: generator, capacity_mw: 155, mttf_h: 960, repair_h: 40}
    - {kind: generator, capacity_mw: 197, mttf_h: 950, repair_h: 50}
    - {kind: generator, capacity_mw: 350, mttf_h: 1150, repair_h: 100}
    - {kind: generator, capacity_mw: 400, mttf_h: 1100, repair_h: 150}

series:
  profile:
    weekly_percent: [
      86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4,
      75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1,
      75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4,
      72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
    ]
    daily_percent: [93, 100, 98, 96, 94, 77, 75]
    seasons:
      - weeks: [[1, 8], [44, 52]]  # winter
        weekday_percent: [67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63]
        weekend_percent: [78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81]
      - weeks: [[18, 30]]  # summer
        weekday_percent: [64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72]
        weekend_percent: [74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80]
      - weeks: [[9, 17], [31, 43]]  # spring and autumn
        weekday_percent: [63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70]
        weekend_percent: [75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85]
