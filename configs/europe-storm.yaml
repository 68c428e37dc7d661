# Winter-storm risk of the whole continental European transmission grid, on published data.
# Run 'gridrisk data fetch' once, then:
#   gridrisk run configs/europe-storm.yaml --out results/europe-storm
# Losses by country are in regions.csv. docs/storms.md says what this study can and cannot tell.
name: Continental European transmission grid, winter storms
seed: 1
years: 1000

grid:
  # PanTaGruEl, with every line exposed. That the file's load is a winter load is our assumption.
  # It gets a DC optimal dispatch.
  file: data:grids/pantagruel-europe.json
  snapshots:
    winter: {load_scale: 1.0}

# The fit to German stations stands for the whole continent, from Portugal to Greece, which is our
# assumption. Give hazards.storm.local to let the wind climate vary.
hazards:
  storm:
    include: storm-dwd.yaml
    storms_per_year: 250  # keeps the Gumbel margins of calm winters too, across the continent

# No European count of failures was available, so every country's lines are taken to be as strong as
# Switzerland's. The scale is the Swiss calibration under this study's storms: the lines that touch
# Switzerland fail four times a year, as the ETH study observed. It holds for this storms_per_year only.
fragility:
  storm:
    line_point: {model: weibull, shape: 2, spacing_m: 1200, scale_ms: 4198}

cascade:  # both probabilities are our assumptions
  hidden_failure: {probability: 0.003}
  operator: {error_probability: 0.16}
