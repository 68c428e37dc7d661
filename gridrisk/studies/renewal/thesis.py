"""The defaults taken from the 2015 thesis on Agder Energi Nett's overhead lines.

Each life is the mean of at most eight opinions, as least, normal and greatest years. None was checked against records.
"""

from typing import Any


def _lives(**years: tuple[float, float, float]) -> dict[str, Any]:
    return {material: {"experts": [estimate]} for material, estimate in years.items()}


COMPONENTS: dict[str, dict[str, Any]] = {
    "conductor": {
        "weight": 0.30,
        "new_material": "bll",
        "lives": _lives(
            cu=(60, 68.75, 260 / 3),
            feal=(40, 59, 230 / 3),
            al=(40, 59, 230 / 3),
            fe=(40, 55, 60),
            bll=(40, 45, 60),
            blx=(40, 45, 60),
        ),
    },
    "insulator": {
        "weight": 0.10,
        "new_material": "composite",
        "lives": _lives(porcelain=(50, 200 / 3, 80), composite=(40, 50, 60), glass=(160 / 3, 200 / 3, 80)),
    },
    "pole": {
        "weight": 0.35,
        "new_material": "creosote",
        "lives": _lives(creosote=(50, 67.5, 82.5), salt_treated=(40, 145 / 3, 170 / 3)),
    },
    "crossarm": {
        "weight": 0.15,
        "new_material": "aluminium",
        "lives": _lives(steel=(60, 70, 80), wood=(40, 60, 70), aluminium=(50, 60, 70)),
    },
    "foundation": {"weight": 0.10},
}
WEAR_OUT_CAUSES = (
    "wear-out",
    "ageing",
    "aging",
    "poor contact",
    "discharges",
    "corrosion",
    "loose part",
    "defective part",
    "salt/pollution",
    "salt",
    "pollution",
    "wear",
    "cracks",
    "moisture",
)
RANDOM_CAUSES = (
    "random",
    "vegetation",
    "snow",
    "ice",
    "snow/ice",
    "lightning",
    "wind",
    "tree felling",
    "animals",
    "other",
)
OUTAGE_MINUTES = (245.3465517, 304.315351)  # mean and deviation of the wear-out faults
LOOK_AHEAD_YEARS = 5.0
# The chance of having survived so long, for a part of grade 1 (as new) to 5 (about to fail)
RELIABILITY_BANDS = ((0.99, 1.0), (0.95, 0.98), (0.80, 0.94), (0.60, 0.79), (0.0, 0.59))
# Beyond any of these, an insulator is of grade 4 at best
INSULATOR_LIMITS_PERCENT = {"fitting_wear_percent": 10, "flaking_percent": 10, "tracking_percent": 30}
