# Case 1 of the 2015 thesis on Agder Energi Nett's overhead lines: a 61-year-old spur of 1.22 km and 20 poles.
# Grades and prices are the thesis's. With `--set method=thesis`, so are the results.
#   gridrisk renewal configs/renewal.yaml --out results/renewal
name: Renewal of an old spur
year: 2015
currency: NOK
method: expected

assets: renewal/register.csv
lines: renewal/lines.csv
fault_log:  # model-written, to show the format. It does not enter the costs, since outage_minutes is given
  file: renewal/faults.csv
  first_year: 2001
  last_year: 2014

components:  # lives and weights are built in
  conductor: {price: 30_000}
  insulator: {price: 1000}
  pole: {price: 2000, planned_cost: 20_000, failure_cost: 100_000}
  crossarm: {price: 1000}

costs:
  horizon_years: 20
  discount_rate: 0.0656
  inflation: 0.02
  load_growth: 0.01
  losses_per_kwh: 0.5
  repair_per_h: 1000
  material_per_fault: 15_000
  inspection_per_km: 1300
  survey_per_km: 2600
  survey_every_years: 5
  outage_minutes: {mean: 245.3465517, deviation: 304.315351}

alternatives:  # doing nothing is always compared
  targeted:
    replace_from_grade: 4
    investment: 300_000
    life_years: 20
    survey_every_years: 1
  rebuild:
    replace_from_grade: 1
    investment: 1_350_000
    life_years: 35
    loss_factor: 0.760043  # 700 of 921 kWh
