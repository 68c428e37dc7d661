"""The user's own event set: fields of intensity from tables, rasters or OpenQuake, and how often each occurs."""

from gridrisk.hazards.footprints.event_set import Footprints

__all__ = ["Footprints"]
