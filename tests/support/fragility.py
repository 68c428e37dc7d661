"""One curve of each form, all of which break a fair share of parts at 0.5 g."""


def lognormal(median_g, dispersion):
    return {"model": "lognormal", "median_g": median_g, "dispersion": dispersion}


STATES = {
    "model": "damage_states",
    "states": [
        {"name": "light", "curve": lognormal(0.2, 0.5)},
        {"name": "heavy", "curve": lognormal(0.5, 0.5)},
        {"name": "total", "curve": lognormal(0.8, 0.5)},
    ],
    "out_of_service_from": "heavy",
    "mean_repair_h": {"total": 700},
}
FORMS = {
    "weibull": {"median_g": 0.6, "shape": 3},
    "lognormal": lognormal(0.6, 0.5),
    "held": {"model": "tabulated", "pga_g": [0.1, 0.4], "probabilities": [0, 0.3], "beyond_last": "hold"},
    "certain": {"model": "tabulated", "pga_g": [0, 0.4], "probabilities": [0, 0.3], "beyond_last": "fail"},
    "series": {"model": "series", "parts": [{"model": "library", "name": "sira_busbar"}, lognormal(0.9, 0.6)]},
    "states": STATES,
    "ems98": {"model": "ems98", "building_class": "A"},
}
