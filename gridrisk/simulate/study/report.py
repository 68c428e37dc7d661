"""The `report` block of a study file."""

from typing import Annotated

from pydantic import Field

from gridrisk.core.settings import Settings
from gridrisk.files.paths import InputPath

MOST_EVENTS_SHOWN = 100


class ReportSettings(Settings):
    """What the report shows. It changes no result."""

    outline: InputPath | None = None
    """Polygons or lines to draw under the maps, such as borders: GeoJSON, GeoPackage or a shapefile.
    By default the file of `grid.area`, if there is one."""
    events: Annotated[int, Field(ge=0, le=MOST_EVENTS_SHOWN)] = 3
    """How many of each hazard's worst events can be replayed on the page. The default is our choice."""
