import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from gridrisk.studies.renewal import condition, thesis, weibull
from gridrisk.studies.renewal.weibull import Weibull

COPPER = Weibull(5.757855, 74.276781)
PRINTED = {
    "conductor": {"cu": (5.76, 74.28), "feal": (3.53, 65.54), "al": (3.53, 65.54), "fe": (6.04, 59.27)}
    | {"bll": (4.86, 49.09), "blx": (4.86, 49.09)},
    "insulator": {"porcelain": (5.00, 72.61), "composite": (5.69, 54.06), "glass": (5.69, 72.08)},
    "crossarm": {"steel": (8.18, 74.25), "wood": (4.38, 65.85), "aluminium": (6.92, 64.18)},
    "pole": {"creosote": (4.65, 73.83), "salt_treated": (6.68, 51.80)},
}


def test_the_built_in_lives_match_the_printed_table():
    for component, materials in PRINTED.items():
        for material, printed in materials.items():
            estimates = thesis.COMPONENTS[component]["lives"][material]["experts"]
            assert weibull.from_experts(estimates) == pytest.approx(printed, abs=0.005)
    assert weibull.from_experts([(30, 40, 50), (50, 60, 70)]) == pytest.approx((5.69, 54.06), abs=0.005)


def test_the_law_of_outage_durations():
    assert weibull.from_moments(*thesis.OUTAGE_MINUTES) == pytest.approx((0.792451306, 215.065611))


def test_the_printed_update_of_copper():
    scale = condition.updated_scale(COPPER, 61, np.arange(1, 6), look_ahead_years=5)
    np.testing.assert_allclose(scale, [146.73, 110.55, 85.64, 80.37, 73.75], atol=0.005)
    assert Weibull(COPPER.shape, scale[3]).mean_remaining(61) == pytest.approx(18.57, abs=0.005)


@given(st.floats(0.8, 10), st.integers(1, 130), st.integers(1, 5))
def test_an_updated_life_lies_in_its_band_and_is_unchanged_if_it_did_before(shape, age, grade):
    life, (lower, upper) = Weibull(shape, 60.0), thesis.RELIABILITY_BANDS[grade - 1]
    updated = Weibull(shape, condition.updated_scale(life, age, grade))
    assert lower - 1e-9 <= updated.survival(age) <= upper + 1e-9
    if lower <= life.survival(age) <= upper:
        assert updated.scale == pytest.approx(60)


def test_a_new_part_keeps_its_life():
    assert condition.updated_scale(COPPER, 0, 1) == pytest.approx(COPPER.scale)


def test_grades_from_age():
    ages = COPPER.quantile(1 - np.array([0.995, 0.985, 0.946, 0.7, 0.595]))
    assert condition.grade_for_age(COPPER, ages).tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("age", [0, 61, 150, 240])
def test_the_remaining_life_is_the_area_under_the_conditional_survival(age):
    area = integrate.quad(lambda years: 1 - COPPER.failed_within(years, age), 0, 200, points=[0.1, 1, 10])[0]
    assert COPPER.mean_remaining(age) == pytest.approx(area, rel=2e-3 if age > 200 else 1e-7)


def test_the_best_replacement_of_a_pole():
    pole = Weibull(4.65, 73.83)
    assert weibull.periodic_replacement(pole, 20_000, 100_000) == pytest.approx((39.536, 644.46), abs=0.005)
    assert weibull.age_replacement(pole, 20_000, 100_000) == pytest.approx((41.5, 617.18), abs=0.05)
    assert np.isnan(weibull.periodic_replacement(Weibull(1.0, 50), 1, 9).years)
    assert np.isnan(weibull.age_replacement(Weibull(0.9, 50), 1, 9).years)
    assert np.isnan(weibull.age_replacement(pole, 9, 9).years)


def test_the_censored_fit_matches_scipy():
    lives = 50 * np.random.default_rng(1).weibull(3, 200)
    ages, failed = np.minimum(lives, 45), lives < 45
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(ages, ~failed), floc=0)
    fit = weibull.fit_censored(np.zeros(200), ages, np.ones(200), 1.0 * failed)
    assert fit.life == pytest.approx((shape, scale), rel=1e-4)


def test_intervals_cover_the_truth_when_the_record_starts_late():
    random, covered = np.random.default_rng(1), []
    for _ in range(400):
        entry, life = random.uniform(10, 60, 600), 60 * random.weibull(4, 600)
        entry, life = entry[life > entry], life[life > entry]
        fit = weibull.fit_censored(entry, np.minimum(life, entry + 14), np.ones(len(life)), 1.0 * (life < entry + 14))
        covered.append((np.array(fit.lower) < (4, 60)) & (np.array(fit.upper) > (4, 60)))
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=4 * np.sqrt(0.95 * 0.05 / 400))
