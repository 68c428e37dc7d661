"""From a YAML file and overrides to checked settings, with every mistake named by its line."""

import inspect
import typing
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails

from gridrisk.core.errors import InputError, suggestion
from gridrisk.files.dotted_keys import change_value
from gridrisk.files.includes import INCLUDE, resolve_includes
from gridrisk.files.moved import with_inputs_found
from gridrisk.files.paths import locate
from gridrisk.files.yaml import Document, KeyPath, dotted, parse_yaml, read_yaml

Model = TypeVar("Model", bound=BaseModel)
Source = str | Path | Mapping[str, Any] | BaseModel


def load_settings(model: type[Model], source: Source, overrides: Mapping[str, Any] | None = None) -> Model:
    """Check a file, a dict or other settings against `model`. Overrides are keyed by dotted paths."""
    return checked_settings(model, read_document(source, overrides))


def read_document(source: Source, overrides: Mapping[str, Any] | None = None) -> Document:
    """The plain keys and values, with overrides and included files in place."""
    if isinstance(source, BaseModel):
        document = Document("", source.model_dump())
    elif isinstance(source, Mapping):
        document = Document("", _copy_blocks(source))
    else:
        document = read_yaml(path := locate(source))
        if path.name == "study.yaml":  # perhaps the copy in a result folder
            document.data = with_inputs_found(document.data, path.parent)
    if not isinstance(document.data, dict):
        raise InputError(f"{document.name}: expected keys and values, such as 'grid:'.")
    if "_class" in document.data or "baseMVA" in document.data:
        raise InputError(f"{document.name} is a grid, and this needs a study file that names it as grid.file.")
    for names_a_file in (True, False):  # first which files are included, then what they hold
        for key, value in (overrides or {}).items():
            if (key.rpartition(".")[2] == INCLUDE) == names_a_file:
                change_value(document, key, partial(_instead, value), origin="--set")
        resolve_includes(document)
    return document


def checked_settings(model: type[Model], document: Document) -> Model:
    try:
        settings = model.model_validate(document.data, context={"folder": document.folder})
    except ValidationError as error:
        if _is_block_of_a_model(model, document.data):
            raise InputError(
                f"{document.name} is one block of a study, such as a hazard or a curve, and no whole study. "
                f"Put '{INCLUDE}: {document.name}' in its place in a study, and give that study instead."
            ) from None
        problems = [_describe(model, document, details) for details in error.errors()]
        raise InputError(*document.problems, *dict.fromkeys(problems)) from None
    if document.problems:
        raise InputError(*document.problems)
    return settings


def refuse_keys(causes: Mapping[Any, str]) -> None:
    """For the validator of a block: report each key that has a cause, at the key's own line."""
    errors = [
        InitErrorDetails(type="value_error", loc=(str(key),), input=key, ctx={"error": ValueError(cause)})
        for key, cause in causes.items()
        if cause
    ]
    if errors:
        raise ValidationError.from_exception_data("keys", errors)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `a.b=value` strings, each value being YAML."""
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: expected key=value, such as years=1000.")
        overrides[key.strip()] = parse_yaml(value, f"--set {key}").data
    return overrides


def _is_block_of_a_model(expected: type[BaseModel], data: Mapping[str, Any]) -> bool:
    """Such as the fits write. A study with a stray `model` among its own keys is none."""
    unknown = set(data) - set(expected.model_fields)
    return "model" in unknown and len(unknown) > len(data) / 2


def _copy_blocks(data: Any) -> Any:
    """Copy the nested blocks that overrides write into, but not the objects that they hold."""
    if type(data) is dict or (isinstance(data, Mapping) and not isinstance(data, dict)):
        return {key: _copy_blocks(value) for key, value in data.items()}
    return [_copy_blocks(item) for item in data] if isinstance(data, list) else data


def _instead(new: Any, _: Any) -> Any:
    return _copy_blocks(new)


def _describe(model: type[BaseModel], document: Document, error: ErrorDetails) -> str:
    keys, siblings = _follow(model, error["loc"])
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            cause = f"unknown key. {suggestion(keys[-1], siblings)}"
        case "missing":
            cause = "this key is required."
        case "union_tag_invalid":
            keys = (*keys, "model")
            models = context["expected_tags"].replace("'", "").split(", ")
            cause = f"unknown model '{context['tag']}'. {suggestion(context['tag'], models)}"
        case "value_error":
            cause = str(context["error"])
        case "model_type" | "model_attributes_type" | "dict_type":
            cause = f"expected a block of keys and values, not {error['input']!r}."
        case _:
            cause = f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}."
    return ": ".join(part for part in (document.place(keys), dotted(keys), cause) if part)


def _follow(model: type[BaseModel], location: KeyPath) -> tuple[KeyPath, list[str]]:
    """Drop the model tags that pydantic puts in a location, and list the keys valid at its end."""
    keys: list[str | int] = []
    siblings: list[str] = []
    blocks = [model]
    for word in location:
        tagged = [b for b in blocks if "model" in b.model_fields and b.model_fields["model"].default == word]
        if tagged:
            blocks = tagged
            continue
        keys.append(word)
        siblings = [key for block in blocks for key in block.model_fields]
        fields = [block.model_fields[str(word)] for block in blocks if word in block.model_fields]
        if fields:
            blocks = [inner for field in fields for inner in blocks_in(field.annotation)]
        else:  # a name of the user's choosing
            further = [inspect.get_annotations(block).get("__pydantic_extra__") for block in blocks]
            blocks = [inner for annotation in further for inner in blocks_in(annotation)] or blocks
    return tuple(keys), siblings


def blocks_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings classes that a field's type can hold."""
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        if issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in typing.get_args(annotation):
            yield from blocks_in(argument)
