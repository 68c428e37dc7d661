"""YAML as plain data that remembers its lines. Tags are refused, so no file can run code."""

import io
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, ReusedAnchorWarning, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from gridrisk.core.errors import InputError
from gridrisk.files.text import read_text

MAX_BYTES = 2_000_000
MAX_VALUES = 200_000
MAX_DEPTH = 40

KeyPath = tuple[str | int, ...]

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_DIGITS = r"(0|[1-9]\d*(_\d+)*)"  # a leading zero marks a name, such as 010
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_LONGEST_NUMBER = 100
_DECIMAL = re.compile(rf"[-+]?({_DIGITS}(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_PLAIN_TAG = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|timestamp|merge|value)")


@dataclass
class Document:
    """Plain data, with the place that each key came from."""

    name: str
    data: Any = None
    folder: Path = Path()
    places: dict[KeyPath, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def place(self, keys: KeyPath) -> str:
        """`file:line` of a key, or of the nearest block around it."""
        known = (keys[:length] for length in range(len(keys), 0, -1) if keys[:length] in self.places)
        return self.places.get(next(known, ()), self.name)


def read_yaml(path: Path) -> Document:
    document = parse_yaml(read_text(path, MAX_BYTES), path.name)
    document.folder = path.parent
    return document


def parse_yaml(text: str, name: str) -> Document:
    try:
        with warnings.catch_warnings(action="ignore", category=ReusedAnchorWarning):
            root = YAML(typ="safe", pure=True).compose(text)
    except MarkedYAMLError as error:
        line = error.problem_mark.line
        has_tab = "\t" in "".join(text.splitlines()[line : line + 1])
        cause = (
            "a tab is used for indentation or spacing. Use spaces" if has_tab else f"not valid YAML: {error.problem}"
        )
        raise InputError(f"{name}:{line + 1}: {cause}.") from None
    except (YAMLError, AssertionError, ValueError) as error:  # the last two: an unknown version, a bad escape
        raise InputError(f"{name}: not valid YAML: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: nested more than {MAX_DEPTH} levels deep.") from None
    document = Document(name)
    document.data = None if root is None else _plain(root, (), document)
    return document


def to_yaml(data: Any) -> str:
    writer, text = YAML(), io.StringIO()
    writer.width = 4096
    writer.dump(data, text)
    return text.getvalue()


def dotted(keys: KeyPath) -> str:
    return ".".join(str(key) for key in keys)


def _plain(node: Node, keys: KeyPath, document: Document) -> Any:
    place = f"{document.name}:{node.start_mark.line + 1}"
    if len(keys) > MAX_DEPTH or len(document.places) > MAX_VALUES:
        raise InputError(f"{place}: expands to over {MAX_VALUES:,} values or {MAX_DEPTH} levels of nesting.")
    if not _PLAIN_TAG.fullmatch(str(node.tag)):
        raise InputError(f"{place}: the tag {node.tag} is not allowed. Write plain values.")
    document.places.setdefault(keys, place if keys else document.name)
    if isinstance(node, ScalarNode):
        return node.value if node.style else _scalar(node.value)
    if isinstance(node, MappingNode):
        return _mapping(node, keys, document)
    return [_plain(item, (*keys, position), document) for position, item in enumerate(node.value)]


def _mapping(node: MappingNode, keys: KeyPath, document: Document) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key_node, value_node in node.value:
        place = f"{document.name}:{key_node.start_mark.line + 1}"
        if not isinstance(key_node, ScalarNode):
            raise InputError(f"{place}: a key must be a plain word.")
        inner = (*keys, key_node.value)
        if key_node.value in mapping:
            first = document.places[inner]
            document.problems.append(f"{place}: {dotted(inner)}: given twice, first at {first}. Keep one.")
            continue
        document.places[inner] = place
        mapping[key_node.value] = _plain(value_node, inner, document)
    merged = mapping.pop("<<", {})
    for defaults in merged if isinstance(merged, list) else [merged]:
        if not isinstance(defaults, dict):
            raise InputError(f"{document.place((*keys, '<<'))}: '<<' needs a block of keys to merge.")
        mapping = defaults | mapping
    return mapping


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if len(text) > _LONGEST_NUMBER:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
