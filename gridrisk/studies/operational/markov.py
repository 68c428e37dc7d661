"""State probabilities of Markov components after a lead time: P(t) = exp(At) P(0)."""

import numpy as np
from scipy.linalg import expm

from gridrisk.core.arrays import Floats
from gridrisk.core.errors import InputError

_ROUNDING = 1e-12


def state_probabilities(rates_per_h: Floats, now: Floats, lead_time_h: float, form: str = "exact") -> Floats:
    """`rates_per_h[..., i, j]` leads from state i to state j. Leading axes run over components."""
    leaving = rates_per_h.sum(axis=-1, keepdims=True) * np.eye(rates_per_h.shape[-1])
    step = (rates_per_h - leaving) * lead_time_h
    if form == "exact":
        transition = expm(step)
    else:
        transition = np.eye(step.shape[-1]) + step + (step @ step / 2 if form == "second_order" else 0.0)
    probability = np.einsum("...i,...ij->...j", now, transition)
    if (probability < -_ROUNDING).any():
        raise InputError(
            f"markov: '{form}' gives a negative probability after {lead_time_h:g} h, which is too long for "
            "the shortest repair or switching time. Use 'exact'."
        )
    return np.clip(probability, 0.0, 1.0)
