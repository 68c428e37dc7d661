"""From the `grid` block of a study to its network."""

from gridrisk.grid.network import Network
from gridrisk.grid.readers import read_network
from gridrisk.grid.settings import GridSettings


def load_network(settings: GridSettings) -> Network:
    """Read the grid that a study names."""
    return read_network(settings.file)
