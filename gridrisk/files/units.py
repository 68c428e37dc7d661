"""The units in which files give speeds and accelerations."""

import re

from gridrisk.core.errors import InputError

GRAVITY_M_S2 = 9.80665

_FACTORS = {
    "gust_ms": {
        **dict.fromkeys(("m/s", "ms-1", "mps"), 1.0),
        **dict.fromkeys(("km/h", "kmh-1", "km/hr", "kmhr-1", "kmh", "kph"), 1 / 3.6),
        **dict.fromkeys(("knots", "knot", "kn", "kt", "kts"), 1852 / 3600),
        "mph": 1609.344 / 3600,
    },
    "pga_g": {
        "g": 1.0,
        **dict.fromkeys(("%g", "pctg"), 0.01),
        **dict.fromkeys(("m/s2", "ms-2"), 1 / GRAVITY_M_S2),
        **dict.fromkeys(("cm/s2", "cms-2", "gal"), 0.01 / GRAVITY_M_S2),
    },
}
_EXAMPLES = {"gust_ms": "m/s, km/h, knots or mph", "pga_g": "g, %g, m/s2 or cm/s2"}


def factor_to(measure: str, units: str, name: str) -> float:
    """What turns values in `units` into the measure, `gust_ms` or `pga_g`. `name` goes into the message."""
    spelling = re.sub(r"[\s*^.]", "", units.lower().replace("²", "2"))
    spelling = re.sub(r"met(er|re)s?(per|/)second$", "m/s", spelling)
    if spelling not in _FACTORS[measure]:
        cause = f"'{units}' are not units of {measure}" if units else "states no units"
        raise InputError(f"{name}: {cause}. Expected {_EXAMPLES[measure]}.")
    return _FACTORS[measure][spelling]
