import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridrisk
from tests.support.studies import ROOT, write_csv

REGISTER = """line,component,material,year_built,grade,count,length_km,area
010,conductor,FeAl,1975,3,10,1.5,Søgne
010,conductor,Cu,1958,4,5,0.5,Søgne
010,pole,salt-treated,1975,,15,,Søgne
2,pole,creosote,1979,2,5,,Åseral
"""
FAULTS = """component,cause,start,minutes
conductor,Corrosion,2011-01-13,100
conductor,wind,2012-05-20,300
conductor,poor contact,2014-12-31,200
"""


def run(tmp_path, register=REGISTER, faults=FAULTS, encoding="utf-8", **keys):
    (tmp_path / "register.csv").write_text(register, encoding=encoding)
    (tmp_path / "faults.csv").write_text(faults, encoding=encoding)
    study = {"year": 2015, "assets": tmp_path / "register.csv", "fault_log": {"file": tmp_path / "faults.csv"}}
    return gridrisk.renewal(study, overrides=keys, report=False)


def test_profiles_rates_and_scores_by_hand(tmp_path):
    results = run(tmp_path)
    shares = results.table("profiles").set_index(["component", "group"]).share
    assert (shares["conductor", "1950s"], shares["pole", "creosote"], shares["pole", "Søgne"]) == (0.25, 0.25, 0.75)
    rate = results.table("failure_rates").set_index(["component", "kind"]).loc["conductor", "wear_out"]
    exact = stats.chi2.ppf([0.025, 0.975], [4, 6]) / 2
    assert rate[["rate_per_year", "lower", "upper"]].tolist() == pytest.approx(np.r_[2, exact] / (2 * 4))
    assert rate.mean_minutes == 150
    # Salt-treated poles of 40 years survive with 84 %, which is grade 3.
    scores = results.table("line_condition").set_index("line").score
    assert scores.to_dict() == pytest.approx({"010": (0.3 * 10 / 3 + 0.35 * 3) / 0.65, "2": 2})
    assert any(
        "pole failures next year, but the log has 0" in text
        for text in run(tmp_path, REGISTER.replace(",15,", ",1500,")).summary["warnings"]
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Spur,pole,creosote,1960,4,1,,", "spur,pole,creosote,1960,4,1,,"], "are taken as different lines"),
        (["Spur,conductor,Cu,1960,4,1,5,"], "give the number of spans"),
        (["Spur,pole,creosote,1960,4,50,,Evje"], "give a district as 'area'"),
        (["Spur,pole,creosote,2010,2,50,,"], "more than halves their life"),
    ],
)
def test_what_is_seldom_meant_draws_a_warning(tmp_path, rows, message):
    register = "\n".join([REGISTER.splitlines()[0].replace("area", "site"), *rows])
    assert any(message in text for text in run(tmp_path, register).summary["warnings"])
    assert not any(message in text for text in run(tmp_path).summary["warnings"])


def test_a_misspelt_material_is_not_left_out_of_a_fit(tmp_path):
    built = [("Cu", 1940), ("Cu", 1950), ("Cu", 1962), ("copper", 1955)]
    rows = [f"conductor,wear,2012-05-20,9,{material},{year}" for material, year in built]
    header = "component,cause,start,minutes,material,year_built"
    assert run(tmp_path, faults="\n".join([header, *rows[:3]])).table("lives").fitted_shape.notna().any()
    results = run(tmp_path, faults="\n".join([header, *rows]))
    assert results.table("lives").fitted_shape.isna().all()
    assert "No conductor life is fitted: 1 of" in results.summary["warnings"][0]


def test_parts_are_not_silently_replaced_for_nothing(tmp_path):
    lines = write_csv(tmp_path / "lines.csv", "line,own_cost_per_h", [("010", 500)])
    poles = {"investment_per_part": {"Pole": 100}, "life_years": 35}
    results = run(tmp_path, lines=lines, iterations=2, alternatives={"poles": poles | {"replace_from_grade": 3}})
    assert results.alternatives.investment.tolist() == [0, 1500]
    assert any("replaces conductor at no cost" in text for text in results.summary["warnings"])
    with pytest.raises(gridrisk.InputError, match="need replace_from_grade"):
        run(tmp_path, lines=lines, alternatives={"poles": poles})


def test_a_norwegian_spreadsheet_gives_the_same(tmp_path):
    header, *rows = REGISTER.replace(",", ";").replace(".", ",").splitlines()
    register = "\n".join(["Anleggsregister", "", header.upper().replace("_", " "), *rows[::-1]])
    faults = FAULTS.replace(",", ";").replace("2011-01-13", "13.01.2011").replace("2012-05-20", "20 May 2012")
    clean, saved = run(tmp_path), run(tmp_path, register, faults, "cp1252")
    for name in clean.table_names():
        pd.testing.assert_frame_equal(clean.table(name), saved.table(name))


def test_a_set_takes_its_worst_grade_and_measurements_count(tmp_path):
    rows = [("7", 1, ""), ("7", 3, ""), ("7", 2, 10), ("8", 2, 11), ("8", 1, "")]
    register = "line,component,material,year_built,site,grade,flaking_percent\n"
    register += "".join(f"L,insulator,glass,1980,{site},{grade},{flaking}\n" for site, grade, flaking in rows)
    results = run(tmp_path, register, fault_log=None)
    assert results.table("parts")[["grade", "count"]].to_numpy().tolist() == [[3, 1], [4, 1]]
    assert results.spares.demand_per_year.tolist() == pytest.approx([5 / (200 / 3)])


def test_lives_are_recovered_from_a_register_and_its_log(tmp_path):
    """Poles that failed before 2001 left no trace, and a tenth of the others were taken down in 2008."""
    random = np.random.default_rng(1)
    built = random.integers(1930, 2000, 6000)
    death, is_taken = built + 60 * random.weibull(4, 6000), random.random(6000) < 0.1
    until = np.where(is_taken, 2008.5, 2015)
    is_logged = (death >= 2001) & (death < until)
    days = np.datetime64("2001-01-01") + ((death[is_logged] - 2001) * 365.2).astype(int)
    faults = [("pole", "ageing", day, 60, "pine", year) for day, year in zip(days, built[is_logged], strict=True)]
    standing = zip(built[death >= until], is_taken[death >= until], strict=True)
    poles = [("L", "pole", "pine", year, 2008 if taken else "") for year, taken in standing]
    study = {
        "year": 2015,
        "assets": write_csv(tmp_path / "poles.csv", "line,component,material,year_built,year_removed", poles),
        "fault_log": {
            "file": write_csv(tmp_path / "log.csv", "component,cause,start,minutes,material,year_built", faults)
        },
        "components": {"pole": {"lives": {"Pine": {"fit": True}}}},
    }
    life = gridrisk.renewal(study, report=False).table("lives").set_index("material").loc["pine"]
    for name, truth in (("shape", 4), ("scale_years", 60)):
        width = life[f"fitted_{name}_upper"] - life[f"fitted_{name}_lower"]  # about four standard errors
        assert abs(life[name] - truth) < width < truth / 4


def test_every_bad_column_is_named_by_row_at_once(tmp_path):
    register = REGISTER.replace("1975,3", "1975,7").replace("1958", "2958").replace("creosote", "creosot")
    faults = "component,cause,start,end\npole,wind,2011-01-13 12:00,2011-01-13 11:00\n"
    with pytest.raises(gridrisk.InputError) as raised:
        run(tmp_path, register, faults)
    for message in (
        "register.csv:2: grade '7' is no grade",
        "register.csv:3: year_built '2958' is an impossible year",
        "register.csv:5: material 'creosot' has no known life as a pole. Did you mean 'creosote'?",
        "faults.csv:2: end '2011-01-13 11:00' is before the start",
    ):
        assert message in str(raised.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"components.pole.lives.creosote": {"fit": True}}, "no life can be fitted"),
        ({"components.pole.lives.creosote": {"experts": [[60, 50, 70]]}}, "in rising order"),
        ({"components.pole.new_material": "steel"}, "new_material 'steel' has no life"),
        ({"alternatives.a": {"life_years": 9}}, "lines: 010, 2: no own_cost_per_h"),
        (
            {"alternatives.a": {"life_years": 9, "replace_from_grade": 1, "components": ["poles"]}},
            "Did you mean 'pole'",
        ),
        ({"alternatives.a": {"life_years": 9, "lines": ["3"]}}, "no line '3' is costed"),
        ({"year": 2013}, "faults.csv:4: start '2014-12-31' is after the study's year"),
    ],
)
def test_bad_settings_are_refused(tmp_path, keys, message):
    with pytest.raises(gridrisk.InputError, match=message):
        run(tmp_path, **keys)


def test_an_unknown_cause_draws_a_warning(tmp_path):
    assert "taken as random: Råte" in run(tmp_path, faults=FAULTS.replace("wind", "Råte")).summary["warnings"][0]


def test_the_command_runs_the_shipped_study_to_a_report(cli, tmp_path):
    status, out, _ = cli("renewal", ROOT / "configs" / "renewal.yaml", "--out", tmp_path, "--set", "method=thesis")
    assert status == 0
    assert "The net present value is 280,114 NOK" in out
    assert "net present value over 20 years is 280,114 NOK" in (tmp_path / "report.html").read_text()
