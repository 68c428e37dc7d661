"""The area of interest, and the substations that buses form."""

import numpy as np

from gridrisk.core.arrays import Bools, Ints
from gridrisk.core.errors import InputError, suggestion
from gridrisk.files.geodata import read_geodata
from gridrisk.grid.kinds import TRANSFORMER
from gridrisk.grid.network import Network, components
from gridrisk.grid.settings import Area


def buses_in_area(network: Network, area: Area | None) -> Bools:
    buses = network.buses
    if area is None:
        return np.ones(len(buses), dtype=bool)
    is_inside = np.isin(buses.zone, area.zones or [])
    for zone in area.zones or []:
        if zone not in buses.zone:
            hint = suggestion(zone, np.unique(buses.zone[buses.zone != ""]))
            raise InputError(f"grid.area.zones: no bus of {network.name} is in zone '{zone}'. {hint}")
    for name in area.buses or []:
        is_inside[network.find_buses(name, "grid.area.buses")] = True
    if area.file is not None:
        import shapely

        outline = shapely.union_all(shapely.make_valid(read_geodata(area.file).geometries))
        is_inside = shapely.intersects_xy(outline, buses.lon, buses.lat)
    if not is_inside.any():
        raise InputError(f"grid.area: no bus of {network.name} lies in the area.")
    return is_inside


def bus_substations(network: Network) -> Ints:
    """Label buses by substation: those joined by a transformer or a closed switch share one."""
    node, transformers = network.buses.node, network.branches.take(network.branches.kind == TRANSFORMER)
    return components(network.node_count, node[transformers.from_bus], node[transformers.to_bus])[node]
