"""Forecasts whose answers can be worked out by hand."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import gridrisk
from gridrisk.simulate.study.file import load_study
from gridrisk.studies.forecast.results import ForecastResults
from gridrisk.studies.forecast.weather import read_forecast
from tests.support.studies import storm_study, write_csv, write_grid

SAMPLES = 4000
CURVE = {"shape": 2, "scale_ms": 40}
CHANCES = -np.expm1(-((np.array([20, 40]) / 40) ** 2))  # of the two members


def write_weather(path, lon=(6.9, 7.1)):
    """The members peak at 20 and 40 m/s, at different times."""
    kmh = 3.6 * np.array([[20.0, 5.0], [10.0, 40.0]])[:, :, None, None] * np.ones((2, 2))
    dims = ("number", "step", "latitude", "longitude")
    fields = {
        "fg10": (dims, kmh, {"units": "km/h", "long_name": "10 metre wind gust"}),
        "u10": (dims, kmh * 0, {"units": "m/s"}),
    }
    xr.Dataset(fields, {"number": [0, 1], "latitude": [46.9, 47.1], "longitude": list(lon)}).to_netcdf(path)
    return path


@pytest.fixture
def feeder(tmp_path):
    """Two lines in series feed 1,000 customers, and a line takes 18 hours to repair."""
    grid = write_grid(tmp_path / "grid", [("AB", 99), ("BC", 99)], {"C": 2})
    return storm_study(tmp_path, grid, 0.5) | {
        "fragility": {"storm": {"line_point": CURVE}},
        "restoration": {"repairs": {"line_point": {"mean_h": 18, "variation": 0}}},
        "forecast": {"samples": SAMPLES},
    }


def near(chance):
    return pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / SAMPLES))


def test_lines_customers_and_crews_follow_from_each_members_peak(feeder, tmp_path):
    results = gridrisk.forecast(feeder, write_weather(tmp_path / "w.nc"), tmp_path / "out")
    totals, either = results.summary["totals"], np.mean(1 - (1 - CHANCES) ** 2)
    assert results.lines.chance_of_failing.tolist() == [near(CHANCES.mean())] * 2
    assert results.lines.highest_gust_ms.tolist() == pytest.approx([40, 40])
    assert totals["customers_out"]["mean"] / 1000 == near(either)
    assert (totals["customers_out"]["lower"], totals["customers_out"]["upper"]) == (0, 1000)
    assert totals["crews_needed"]["mean"] == pytest.approx(totals["lines_failed"]["mean"])  # 36 h need two crews
    assert results.members.customers_out.tolist() == pytest.approx(1000 * (1 - (1 - CHANCES) ** 2), abs=45)
    assert results.uncovered.empty
    assert "Chance of failing" in (tmp_path / "out" / "report.html").read_text()


def test_one_crew_mends_both_lines_if_there_is_time(feeder, tmp_path):
    more_time = {"forecast.repair_within_h": 36}
    results = gridrisk.forecast(feeder, write_weather(tmp_path / "w.nc"), overrides=more_time, report=False)
    totals = results.summary["totals"]
    assert totals["crews_needed"]["mean"] == totals["lines_failed"]["chance_of_any"]


def test_both_levels_are_counted_once(feeder, tmp_path):
    feeder["distribution"] = {"outages": {"storm": {"curve": CURVE}}}
    totals = gridrisk.forecast(feeder, write_weather(tmp_path / "w.nc"), report=False).summary["totals"]
    assert totals["customers_out"]["mean"] / 1000 == near(np.mean(1 - (1 - CHANCES) ** 3))
    crews = [totals[name]["mean"] for name in ("grid_crews", "distribution_crews")]
    assert totals["crews_needed"]["mean"] == pytest.approx(sum(crews))


def test_areas_without_a_grid_have_binomial_ranges_and_the_uncovered_are_named(tmp_path, cli):
    rows = [("Here", "West", 7, 47, 20_000), ("There", "East", 9, 47, 20_000)]
    write_csv(tmp_path / "towns.csv", "area,region,lon,lat,customers", rows)
    (tmp_path / "study.yaml").write_text(
        f"hazards: {{storm: {{}}}}\ndistribution: {{areas: towns.csv, outages: {{storm: {{curve: {CURVE}}}}}}}"
    )
    weather, out = write_weather(tmp_path / "w.nc"), tmp_path / "out"
    status, printed, errors = cli("forecast", tmp_path / "study.yaml", "--weather", weather, "--out", out)
    assert (status, "West" in printed) == (0, True), errors
    results = ForecastResults(out)
    regions = results.regions.set_index(["region", "metric"])
    west = regions.loc["West", "customers_out"]
    ends = [stats.binom.ppf(0.1, 100, CHANCES[0]), stats.binom.ppf(0.9, 100, CHANCES[1])]
    assert [west.lower / 200, west.upper / 200] == pytest.approx(ends, abs=1)
    faults = np.arange(101)
    crews = np.mean([np.ceil(faults * 3.75 / 24) @ stats.binom.pmf(faults, 100, own) for own in CHANCES])
    assert regions.loc[("West", "crews_needed"), "mean"] == pytest.approx(crews, abs=0.05)
    assert regions.covered_share.groupby("region").max().to_dict() == {"East": 0, "West": 1}
    assert results.uncovered.asset.tolist() == ["There"]
    assert "leaves 1 area wholly" in errors


def test_an_uncovered_line_has_no_chance_at_all(feeder, tmp_path):
    weather = write_weather(tmp_path / "w.nc", lon=(6.999, 7.001))  # its cells end at the middle bus
    results = gridrisk.forecast(feeder, weather, report=False)
    assert results.lines.set_index("asset").chance_of_failing.isna().to_dict() == {"line:0": False, "line:1": True}
    assert results.uncovered.asset.tolist() == ["line:1"]


def test_the_curves_stay_calibrated_to_the_studys_own_hazard(feeder, tmp_path):
    """Its one storm a year of 30 m/s breaks each line with a chance of 0.1."""
    feeder["fragility"] = {"storm": {"line_point": {"model": "weibull", "shape": 2, "line_failures_per_year": 0.2}}}
    feeder["forecast"]["weather"] = str(write_weather(tmp_path / "w.nc"))
    lines = gridrisk.forecast(feeder, report=False).lines
    assert lines.chance_of_failing.mean() == near(np.mean(1 - 0.9 ** ((np.array([20, 40]) / 30) ** 2)))


@pytest.mark.parametrize(
    ("lon", "keys", "message"),
    [
        ((20, 21), {}, "covers no asset"),
        ((6.9, 7.1), {"variable": "gust"}, "has no variable 'gust'"),
        ((6.9, 7.1), {"units": "K"}, "forecast block's 'units'"),
        ((6.9, 7.1), {"weather": None}, "--weather"),
    ],
)
def test_bad_weather_is_refused(feeder, tmp_path, lon, keys, message):
    feeder["forecast"] = {"weather": str(write_weather(tmp_path / "w.nc", lon))} | keys
    with pytest.raises(gridrisk.InputError, match=message):
        read_forecast(load_study(feeder))
