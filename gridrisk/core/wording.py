"""Figures as people read them."""

import math
from collections.abc import Mapping


def figure(value: float | None, digits: int = 3) -> str:
    """A number to a few significant digits, or 'unknown'."""
    if value is None or math.isnan(value):
        return "unknown"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 10 ** (digits - 1) else f"{rounded:g}"


def with_interval(estimate: Mapping[str, float | None]) -> str:
    """'12 (9 to 15)', from the keys `value`, `lower` and `upper`."""
    if estimate["value"] is None:
        return "unknown"
    return f"{figure(estimate['value'])} ({figure(estimate['lower'])} to {figure(estimate['upper'])})"
