import numpy as np
import pytest

from gridrisk.fragility.sampling import Parts
from gridrisk.fragility.weibull import Weibull
from gridrisk.hazards.base import weighted_events
from gridrisk.simulate.exposure.calibration import LineSample

EVENTS, LINES, SITES = 200, 1000, 20


def test_one_misleading_event_does_not_starve_the_others_of_lines():
    rng, curve = np.random.default_rng(1), Weibull(shape=6, scale_ms=150)
    gust_ms = rng.uniform(20, 30, (EVENTS, 1)) * rng.lognormal(0, 0.15, (EVENTS, LINES))
    load = curve.cumulative_hazard(gust_ms.max(axis=1) * np.append(3, np.ones(EVENTS - 1)))
    lines, sites = np.arange(LINES), np.full(LINES, SITES)
    parts = Parts._make([None] * len(Parts._fields))._replace(weight=sites * 1.0, first_site=lines * SITES, sites=sites)
    sample = LineSample(weighted_events("any", np.full(EVENTS, 0.1)), parts, lines, 0.0, load)
    (found,) = sample.loads(lambda _, events, sites: gust_ms[events, sites // SITES], [curve])
    assert len(found) == pytest.approx(50_000, rel=0.01)
    exact = -0.1 * np.expm1(-SITES * curve.cumulative_hazard(gust_ms)).sum()
    assert sample.count(found) == pytest.approx(exact, rel=0.02)
