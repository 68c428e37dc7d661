"""`include: other.yaml` in any block: the other file's keys, under the block's own."""

from pathlib import Path
from typing import Any

from gridrisk.core.errors import InputError
from gridrisk.files.paths import IncludedText, locate
from gridrisk.files.yaml import MAX_VALUES, Document, KeyPath, dotted, read_yaml

INCLUDE = "include"
MAX_INCLUDES = 100


def resolve_includes(document: Document) -> None:
    document.data = _Includer(document).resolved(document.data, (), ())


class _Includer:
    def __init__(self, document: Document) -> None:
        self.document, self.files_read = document, 0

    def resolved(self, data: Any, keys: KeyPath, within: tuple[Path, ...]) -> Any:
        """`within` lists the files whose inclusion led here."""
        if type(data) is list:
            return [self.resolved(item, (*keys, position), within) for position, item in enumerate(data)]
        if type(data) is not dict:
            return data
        own = {key: self.resolved(value, (*keys, key), within) for key, value in data.items()}
        if not str(own.get(INCLUDE)).lower().endswith((".yaml", ".yml")):
            return own
        return _merged(self._included(own.pop(INCLUDE), keys, within), own)

    def _included(self, name: str | Path, keys: KeyPath, within: tuple[Path, ...]) -> dict[str, Any]:
        document, key = self.document, (*keys, INCLUDE)
        place = ": ".join(filter(None, (document.place(key), dotted(key))))
        try:
            path = locate(name, document.folder)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if path in within:
            circle = " > ".join(file.name for file in (*within[within.index(path) :], path))
            raise InputError(f"{place}: the files include each other in a circle: {circle}.")
        self.files_read += 1
        if self.files_read > MAX_INCLUDES or len(document.places) > MAX_VALUES:
            raise InputError(f"{place}: expands to over {MAX_INCLUDES} files or {MAX_VALUES:,} values.")
        other = read_yaml(path)
        if not isinstance(other.data, dict):
            raise InputError(f"{place}: {path.name} must hold keys and values.")
        document.problems += other.problems
        document.places.pop(key, None)
        document.places = {(*keys, *inner): at for inner, at in other.places.items() if inner} | document.places
        return self.resolved(_anchored(other.data, path.parent), keys, (*within, path))


def _anchored(data: Any, folder: Path) -> Any:
    if isinstance(data, dict):
        return {key: _anchored(value, folder) for key, value in data.items()}
    if isinstance(data, list):
        return [_anchored(item, folder) for item in data]
    if isinstance(data, str):
        data = IncludedText(data)
        data.folder = folder
    return data


def _merged(under: Any, over: Any) -> Any:
    """Blocks merge key by key. Anything else, a list too, is replaced."""
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: _merged(under.get(key), value) for key, value in over.items()}
    return over
