# Winter storms fitted to October-March gust maxima at 58 German stations, 1949-2014.
# Data: Deutscher Wetterdienst (CC BY 4.0, as stated by third parties). The fit is ours: see docs/storms.md.
# Use it in a study as
#   hazards:
#     storm: {include: storm-dwd.yaml}
model: max_stable
location_ms: 26.1  # the median station
scale_ms: 3.78  # the median station
field_sd: 1.34
range_km: 498
nugget_variance: 0.6
decay_km: 698
track_direction_deg: 90  # assumed
track_spread_deg: 0  # assumed
