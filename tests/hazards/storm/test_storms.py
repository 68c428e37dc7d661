import numpy as np
import pytest
from scipy import stats

from gridrisk.core import notes
from gridrisk.core.sphere import distance_km
from gridrisk.core.streams import derive_each, label
from gridrisk.hazards.base import Sites
from gridrisk.hazards.gaussian_field import field_values
from gridrisk.hazards.storm.max_stable import MaxStableStorms
from tests.support.storms import on_standard_scale, yearly_maxima
from tests.support.studies import assert_share

YEARS = 20_000
SITES = Sites(np.array([8.0, 8.3, 10.4, 8.0, 8.0, 8.00001]), np.array([46.0, 46.0, 46.0, 47.7, 46.0, 46.0]))
MODELS = [
    MaxStableStorms(field_sd=1.32, range_km=501, nugget_variance=0.66, decay_km=597, length_km=None, gev_shape=0),
    MaxStableStorms(field_sd=0.6, range_km=98, nugget_variance=0.3, nugget_range_km=30, decay_km=150, length_km=120),
]


@pytest.fixture(scope="module", params=MODELS, ids=["endless", "small"])
def maxima(request):
    """The model, and its yearly maxima on the standard Gumbel scale, by year and site."""
    model = request.param
    return model, on_standard_scale(model, yearly_maxima(model, SITES, YEARS))


@pytest.mark.parametrize("return_period", [3, 10, 50, 500])
def test_annual_maxima_have_the_stated_margins(maxima, return_period):
    for site in range(4):
        assert_share(maxima[1][:, site] > stats.gumbel_r.isf(1 / return_period), 1 / return_period)


@pytest.mark.parametrize("site", [1, 2, 3])
def test_pairs_have_the_husler_reiss_extremal_coefficient(maxima, site):
    model, standard = maxima
    apart_km = distance_km(8.0, 46.0, SITES.lon[site], SITES.lat[site])
    across_km = distance_km(8.0, 46.0, 8.0, SITES.lat[site])
    along_km = distance_km(8.0, 46.0, SITES.lon[site], 46.0)
    field = 2 * model.field_sd**2 * (1 - np.exp(-apart_km / model.range_km))
    field += 2 * model.nugget_variance * (1 - np.exp(-apart_km / (model.nugget_range_km or 1e-9)))
    decay = (across_km / model.decay_km) ** 2 + (along_km / (model.length_km or np.inf)) ** 2
    theta = 2 * stats.norm.cdf(np.sqrt(field + decay) / 2)
    for level in (1.0, 2.5):  # both stay below a level with the probability of one, to the power θ
        assert_share(standard[:, [0, site]].max(axis=1) <= level, stats.gumbel_r.cdf(level) ** theta)


def test_a_spread_of_directions_keeps_the_margins_and_mixes_the_dependence():
    tracks = {"decay_km": 80, "length_km": 200, "track_direction_deg": 70, "track_spread_deg": 60}
    model = MaxStableStorms(field_sd=0.3, range_km=498, nugget_variance=0, **tracks)
    standard = on_standard_scale(model, yearly_maxima(model, Sites(SITES.lon[[0, 2]], SITES.lat[[0, 2]]), YEARS))
    apart_km = distance_km(8.0, 46.0, 10.4, 46.0)
    across_km = apart_km * np.cos(np.radians(np.linspace(10, 130, 1001)))
    decay = (across_km / 80) ** 2 + (apart_km**2 - across_km**2) / 200**2
    theta = 2 * stats.norm.cdf(np.sqrt(0.18 * (1 - np.exp(-apart_km / 498)) + decay) / 2).mean()
    assert_share(standard[:, 0] <= 1, stats.gumbel_r.cdf(1))
    assert_share(standard.max(axis=1) <= 1, stats.gumbel_r.cdf(1) ** theta)


def test_a_country_has_the_thirty_storms_of_the_eth_study():
    assert MaxStableStorms().build(SITES, "gust_ms").events_per_year == 30


def test_stated_keys_keep_the_law_that_they_had():
    assert MaxStableStorms(location_ms=30) == MaxStableStorms(location_ms=30, scale_ms=3.78, gev_shape=0)
    assert MaxStableStorms(location_ms=30, gev_shape=-0.1).scale_ms == MaxStableStorms().scale_ms
    assert MaxStableStorms(nugget_variance=0.6).nugget_range_km == 0


def test_a_storm_over_paris_spares_lisbon_and_athens():
    cities = Sites(np.array([2.35, -9.14, 23.73]), np.array([48.86, 38.72, 37.98]))
    hazard = MaxStableStorms().build(cities, "gust_ms")
    storms = hazard.catalogue(label("test"), np.arange(1, 1501))
    storms = storms.take(hazard.intensity(storms, np.arange(len(storms)), np.zeros(len(storms))) > 38)
    for city, limit_ms in ((1, 26), (2, 15)):  # endless storms give 28 and 29
        assert np.median(hazard.intensity(storms, np.arange(len(storms)), np.full(len(storms), city))) < limit_ms


@pytest.mark.parametrize("spread_deg", [0, 60])
def test_each_zone_of_a_continent_has_a_true_bound_below_that_of_the_whole(spread_deg):
    rng = np.random.default_rng(1)
    lon, lat = np.repeat(rng.uniform([-9, 37], [28, 56], (40, 2)), 3, axis=0).T + rng.normal(0, 1, (2, 120))
    hazard = MaxStableStorms(field_sd=0, nugget_variance=0, track_spread_deg=spread_deg).build(
        Sites(lon, lat), "gust_ms"
    )
    storms, divisor = hazard.catalogue(label("test"), np.arange(1, 6)), rng.uniform(1, 1.1, 120)
    zone, highest = hazard.bound_by_zone(divisor, np.arange(0, 120, 3))
    events, sites = np.divmod(np.arange(len(storms) * 120), 120)
    bound = highest(storms)[events, zone[sites // 3]]
    assert (hazard.intensity(storms, events, sites) / divisor[sites] <= bound + 1e-9).all()
    assert bound.mean() < 0.7 * hazard.upper_bound(storms).mean()


def test_coincident_sites_and_sites_a_metre_apart_keep_their_correlation(maxima):
    standard = maxima[1]
    assert (standard[:, 0] == standard[:, 4]).all()
    assert np.corrcoef(standard[:, 0], standard[:, 5])[0, 1] > 0.999


def test_the_field_has_exponential_covariance_and_normal_tails():
    draws = 200_000
    positions = np.array([[0, 0, 0], [0.05, 0, 0], [0, 0.5, 0], [0, 0, 1], [1.2, 1.6, 0]]) + 0.3
    events, sites = np.divmod(np.arange(draws * 5), 5)
    keys = derive_each(label("test"), np.arange(draws))
    values = field_values(keys, positions, events, sites).reshape(draws, 5)
    expected = np.exp(-np.array([0, 0.05, 0.5, 1, 2]))
    np.testing.assert_allclose(values[:, 0] @ values / draws, expected, atol=4 * np.sqrt(2 / draws))
    for level in (1, 2, 3, 3.5):
        assert_share(values[:, 0] > level, stats.norm.sf(level))


@pytest.mark.parametrize(
    ("lon", "lat", "endings"),
    [(8, 47, []), (175, -41, []), (47, 8, ["swapped?"]), (43, -79, ["swapped?"]), (121, 14, ["cyclones."])],
)
def test_assets_far_from_winter_storms_draw_a_warning(lon, lat, endings):
    with notes.collecting() as noted:
        MaxStableStorms().build(Sites(np.full(1, float(lon)), np.full(1, float(lat))), "gust_ms")
    assert [warning.split()[-1] for warning in noted.warnings] == endings
    assert f"50-year gust of {stats.genextreme.isf(0.02, 0.129, 26.4, 3.87):.1f} m/s" in noted.assumptions[0]
