"""Network files of every supported format, read into the one network model."""

from pathlib import Path
from typing import Any

from gridrisk.core.errors import InputError
from gridrisk.files.paths import locate
from gridrisk.files.text import read_json
from gridrisk.grid.network import Network
from gridrisk.grid.readers.plain_tables import from_tables
from gridrisk.grid.readers.powermodels import from_powermodels


def read_network(source: Any) -> Network:
    """Read a grid file, or take a pandapower network from memory."""
    if isinstance(source, Network):
        return source
    if not isinstance(source, str | Path):
        from gridrisk.grid.readers.pandapower_net import from_pandapower

        return from_pandapower(source, "the pandapower network").checked()
    path = locate(source)
    if path.is_dir():
        return from_tables(path).checked()
    content = read_json(path) if path.suffix.lower() == ".json" else None
    if isinstance(content, dict) and "baseMVA" in content:
        return from_powermodels(content, path.name).checked()
    if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
        from gridrisk.grid.readers.pandapower_net import from_pandapower, load_json

        return from_pandapower(load_json(path), path.name).checked()
    raise InputError(f"{path.name}: not a grid file. Expected pandapower JSON, PowerModels JSON or a folder of tables.")
