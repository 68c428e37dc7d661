"""The two cases of the thesis, and the same cases done right."""

import numpy as np
import pandas as pd
import pytest

import gridrisk
from gridrisk.files.validation import load_settings
from gridrisk.studies import finance
from gridrisk.studies.renewal import analysis, comparison, decision, thesis
from gridrisk.studies.renewal.lives import assess_parts
from gridrisk.studies.renewal.settings import RenewalStudy, RiskLimits
from gridrisk.studies.renewal.weibull import from_moments
from tests.support.studies import ROOT, write_csv

STUDY = ROOT / "configs" / "renewal.yaml"
PRINTED_COLUMNS = ["losses", "interruptions", "net_investment", "maintenance", "total", "net_present_value"]


def run(**overrides):
    return gridrisk.renewal(STUDY, overrides=overrides, report=False)


@pytest.fixture
def second_case(tmp_path):
    counts = {
        ("conductor", "FeAl"): [2, 14, 9],
        ("insulator", "glass"): [3, 20, 2],
        ("pole", "creosote"): [10, 15],
        ("crossarm", "wood"): [5, 3, 17],
        ("foundation", ""): [0, 20, 5],
    }
    rows = [("L", *kind, 1990, grade, n) for kind, own in counts.items() for grade, n in enumerate(own, 1) if n]
    header = "line,length_km,own_cost_per_h,other_cost_per_h,isolation_h,losses_kwh"
    switch = {"investment": 350_000, "life_years": 20, "isolation_h": 1 / 120}
    return {
        "assets": write_csv(tmp_path / "register.csv", "line,component,material,year_built,grade,count", rows),
        "lines": write_csv(tmp_path / "lines.csv", header, [("L", 2, 50_000, 700_000, 0.5, 100_000)]),
        "costs.horizon_years": 30,
        "alternatives.targeted": switch | {"replace_from_grade": 3, "components": ["insulator"]},
        "alternatives.rebuild.loss_factor": 0.8,
    }


def fault_years(results):
    flows = results.table("cash_flows").query("faults > 0")
    return {name: dict(zip(own.year, own.faults, strict=True)) for name, own in flows.groupby("alternative")}


def test_the_first_case_to_one_krone():
    results = run(method="thesis")
    table = results.alternatives
    printed = [
        [6583, 950_873, 0, 441_115, 1_398_570, 0],
        [6583, 536_129, 300_000, 276_285, 1_118_997, 279_573],
        [5003, 0, 1_088_987, 24_466, 1_118_457, 280_114],
    ]
    np.testing.assert_allclose(table[PRINTED_COLUMNS], printed, atol=1, rtol=0)
    np.testing.assert_allclose(table.annual_equivalent, [0, 27_357, 99_304], atol=1)
    np.testing.assert_allclose(table.internal_rate_of_return, [np.nan, 0.1195, 0.0822], atol=5e-5)
    np.testing.assert_allclose(table.score, [3.17, 2.3175, 1])
    late = {15: 17, 19: 8}
    assert fault_years(results) == {"do_nothing": {9: 1, 12: 2, 13: 3, 14: 11} | late, "targeted": late}
    assert results.table("comparisons").internal_rate_of_return.iloc[-1] == pytest.approx(0.0656, abs=1e-4)
    assert results.portfolio.alternative.tolist() == ["rebuild"]  # by net present value, not by rate of return


def test_the_second_case_to_one_krone(second_case):
    results = run(method="thesis", **second_case)
    table = results.alternatives
    printed = [
        [926_994, 3_336_464, 0, 165_141, 4_428_599, 0],
        [926_994, 1_097_554, 350_000, 149_902, 2_524_451, 1_904_148],
        [741_595, 0, 1_288_754, 50_271, 2_080_620, 2_347_979],
    ]
    np.testing.assert_allclose(table[PRINTED_COLUMNS], printed, atol=1, rtol=0)
    np.testing.assert_allclose(table.internal_rate_of_return, [np.nan, 0.1462, 0.1105], atol=5e-5)
    np.testing.assert_allclose(table.score, [2.032, 2.016, 1])
    assert fault_years(results) == {"do_nothing": {21: 2, 27: 17}, "targeted": {27: 17}}


def test_expectations_match_an_independent_calculation(second_case):
    """That one kept the thesis's look-ahead, and in the first case six crossarms too many, worth under 100 NOK."""
    first, second = (run(look_ahead_years=5, iterations=2, **case).alternatives.total for case in ({}, second_case))
    np.testing.assert_allclose(second, [9_669_505, 4_629_822, 2_761_197], atol=1, rtol=0)
    np.testing.assert_allclose(first[[0, 2]], [1_405_368, 1_129_648], atol=1, rtol=0)
    assert 0 < 1_342_704 - first[1] < 100


@pytest.mark.parametrize("random_faults", [0, 0.5])
def test_the_simulation_agrees_with_the_expectation(random_faults):
    results = run(**{"costs.random_faults_per_km_year": random_faults})
    table, pairs = results.alternatives, results.table("comparisons")
    assert (abs(table.simulated_total - table.total) < 4 * table.simulated_total_standard_error).all()
    assert (abs(pairs.simulated_saving - pairs.saving) < 4 * pairs.deviation / 100).all()
    assert (1 - table.chance_of_regret).sum() == pytest.approx(1)


def test_the_chance_of_loss_matches_an_independent_simulation():
    """That one gave each alternative futures of its own, and found 40 % and 6 %."""
    study = load_settings(RenewalStudy, STUDY, {"look_ahead_years": 5})
    records, duration_h = analysis.read_records(study), from_moments(*np.array(thesis.OUTAGE_MINUTES) / 60)
    parts = assess_parts(study, records.in_service, records.lives)
    totals = [
        plan.net_investment
        + finance.present_value(
            comparison.simulate_costs(plan, comparison.future_keys(study, plan.name), duration_h), 0.0656
        )
        for plan in analysis.line_plans(records, next(records.lines.itertuples()), parts)
    ]
    for total, chance in zip(totals[1:], (0.40, 0.06), strict=True):
        assert np.mean(total > totals[0]) == pytest.approx(chance, abs=0.005 + 4 * np.sqrt(chance * (1 - chance) / 1e4))


def test_alternatives_share_their_futures():
    pair = (
        run(alternatives={"paint": {"investment": 1000, "life_years": 20}}, iterations=50).table("comparisons").iloc[0]
    )
    assert (pair.lower, pair.upper, pair.chance_of_loss) == pytest.approx((-1000, -1000, 1))


def test_prices_by_kilometre_and_by_part_add_up():
    prices = {"investment": 1, "investment_per_km": 1000, "investment_per_part": {"pole": 10_000}}
    table = run(alternatives={"a": prices | {"replace_from_grade": 4, "life_years": 20}}, iterations=2).alternatives
    assert table.investment.tolist() == pytest.approx([0, 41_221])


CHOICES = pd.DataFrame(
    [
        ("A", "do_nothing", 0, 0, 900, 90),
        ("A", "mend", 60, 70, 500, 50),
        ("A", "rebuild", 100, 90, 0, 0),
        ("B", "do_nothing", 0, 0, 300, 30),
        ("B", "mend", 50, 40, 200, 20),
        ("C", "do_nothing", 0, 0, 100, 200),
        ("C", "rebuild", 50, -20, 0, 0),
    ],
    columns=["line", "alternative", "investment", "net_present_value", "interruptions", "risk_per_year"],
)


@pytest.mark.parametrize(
    ("budget", "limits", "chosen"),
    [
        (None, None, [("A", "rebuild"), ("B", "mend")]),
        (110, None, [("A", "mend"), ("B", "mend")]),
        (100, None, [("A", "rebuild")]),
        (0, None, []),
        (110, RiskLimits(acceptable=10, intolerable=100), [("A", "mend"), ("C", "rebuild")]),
        (110, RiskLimits(acceptable=40, intolerable=500, disproportion_factor=2), [("A", "rebuild")]),
    ],
)
def test_the_portfolio(budget, limits, chosen):
    plan = decision.portfolio(decision.decide(CHOICES, limits, budget))
    assert sorted(plan.line) == ["A", "B", "C"]
    assert list(zip(plan.line, plan.alternative, strict=True))[: len(chosen)] == chosen
    assert (plan.alternative[len(chosen) :] == "do_nothing").all()
