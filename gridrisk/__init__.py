"""Monte Carlo simulation of earthquake and winter-storm risk to power grids.

The names in `__all__` are the public interface. Everything else may change. They load on first use,
so that `gridrisk --help` does not wait for the scientific libraries.
"""

import importlib
from typing import Any

_HOMES = {
    "InputError": "gridrisk.core.errors",
    "Results": "gridrisk.simulate.results",
    "check": "gridrisk.api.inspect",
    "demo": "gridrisk.api.examples",
    "explain": "gridrisk.api.explain",
    "export_fields": "gridrisk.api.intensities",
    "fetch_data": "gridrisk.files.published",
    "fit_fragility": "gridrisk.api.fit_fragility",
    "fit_storm": "gridrisk.api.fit_storm",
    "harden": "gridrisk.api.variants",
    "hazard_curves": "gridrisk.api.intensities",
    "init": "gridrisk.api.examples",
    "merge": "gridrisk.api.hazard",
    "operational": "gridrisk.api.operational",
    "reliability": "gridrisk.api.reliability",
    "renewal": "gridrisk.api.renewal",
    "run": "gridrisk.api.hazard",
    "scenario": "gridrisk.api.inspect",
    "schema": "gridrisk.api.schema",
    "sweep": "gridrisk.api.variants",
    "vulnerability": "gridrisk.api.vulnerability",
    "write_report": "gridrisk.api.hazard",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("gridrisk")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrisk' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
