"""`pandapower:NAME`: a network that comes with pandapower, saved once so that it is a file like any other."""

import re
import warnings
from importlib.metadata import version
from pathlib import Path

import platformdirs

from gridrisk.core.errors import InputError, suggestion
from gridrisk.files.atomic import write_text

BUNDLED_PREFIX = "pandapower:"

_FIXED_NETWORKS = re.compile(r"case_?[a-z]*\d\w*|mv_oberrhein|create_cigre_network_[hml]v|iceland|GB(reduced)?network")


def bundled_folder() -> Path:
    return platformdirs.user_cache_path() / "gridrisk" / f"pandapower-{version('pandapower')}"


def locate_bundled(name: str) -> Path:
    path = bundled_folder().resolve() / f"{name}.json"
    if _FIXED_NETWORKS.fullmatch(name) and path.is_file():
        return path
    import pandapower.networks

    names = list(filter(_FIXED_NETWORKS.fullmatch, dir(pandapower.networks)))
    if name not in names:
        raise InputError(f"{BUNDLED_PREFIX}{name}: no such network. {suggestion(name, names)}")
    with warnings.catch_warnings(action="ignore"):
        text = pandapower.to_json(getattr(pandapower.networks, name)())
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, text)
    except OSError as error:
        raise InputError(
            f"{BUNDLED_PREFIX}{name}: cannot be saved in {path.parent}: {error.strerror}. "
            "Save it elsewhere with pandapower.to_json, and name that file."
        ) from None
    return path
