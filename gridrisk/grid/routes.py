"""The course of a line, from its pieces."""

import numpy as np

from gridrisk.core.arrays import Floats
from gridrisk.core.sphere import distance_km

MAX_GAP_KM = 1.0
"""Between the pieces of one route, and between a route's end and its bus. Our assumption."""


def chained(pieces: list[Floats]) -> Floats | None:
    """Join pieces end to end, the nearest first. None if a gap remains."""
    pieces = list({min(piece.tobytes(), piece[::-1].tobytes()): piece for piece in pieces if len(piece)}.values())
    route = pieces.pop(0)
    while pieces:
        tips, ends = np.array([piece[[0, -1]] for piece in pieces]), route[[-1, 0]]
        gaps_km = np.array([distance_km(tips[..., 0], tips[..., 1], *end) for end in ends])
        at_start, nearest, is_reversed = np.unravel_index(gaps_km.argmin(), gaps_km.shape)
        if gaps_km.min() > MAX_GAP_KM:
            return None
        piece = pieces.pop(nearest)[:: -1 if is_reversed else 1]
        route = np.concatenate([piece[::-1], route] if at_start else [route, piece])
    return route
