"""JSON Schema that accepts what the YAML reader accepts, so that an editor marks no valid file."""

import ast
import functools
import inspect
import itertools
import sys
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from gridrisk.files.includes import INCLUDE

_SHORT_FORMS: dict[str, Any] = {"string": "name", "array": []}
_GROUPED_NUMBER = r"^[-+]?\d+(_\d+)+(\.\d*)?$"  # 100_000 is text to an editor


class PlainSchema(GenerateJsonSchema):
    """pydantic's schema without its noise, and with the defaults that factories make."""

    _model: type[BaseModel] = BaseModel

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: JsonSchemaValue, parent_key: str | None = None) -> JsonSchemaValue:
        return value

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        outer, self._model = self._model, schema["cls"]
        try:
            return super().model_schema(schema)
        finally:
            self._model = outer

    def model_fields_schema(self, schema: Any) -> JsonSchemaValue:
        """pydantic can read the texts under the keys too, but then does so at every import."""
        block = super().model_fields_schema(schema)
        for name, field in self._model.model_fields.items():
            owner = next(base for base in self._model.__mro__ if name in inspect.get_annotations(base))
            if text := _texts_under_keys(owner.__module__).get((owner.__name__, name)):
                block["properties"][field.alias or name].setdefault("description", text)
        return block

    def tagged_union_schema(self, schema: Any) -> JsonSchemaValue:
        """A block may leave its `model` out, and then fit several."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        described = self.generate_inner(schema["schema"])
        default = _plain(schema["default_factory"]() if "default_factory" in schema else schema.get("default"))
        return described if default in (None, {}, []) else {**described, "default": self.encode_default(default)}


@functools.cache
def _texts_under_keys(module: str) -> dict[tuple[str, str], str]:
    """By class and key."""
    classes = (
        own for own in ast.walk(ast.parse(inspect.getsource(sys.modules[module]))) if isinstance(own, ast.ClassDef)
    )
    return {
        (own.name, ast.unparse(key.target)): inspect.cleandoc(ast.literal_eval(text.value))
        for own in classes
        for key, text in itertools.pairwise(own.body)
        if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return {key: _plain(item) for key, item in value if key in value.model_fields_set}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


class _EditorSchema(PlainSchema):
    def str_schema(self, schema: Any) -> JsonSchemaValue:
        described = super().str_schema(schema)
        return described | {"type": ["string", "number"]}

    def int_schema(self, schema: Any) -> JsonSchemaValue:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": _GROUPED_NUMBER}

    def float_schema(self, schema: Any) -> JsonSchemaValue:
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": _GROUPED_NUMBER}

    def timedelta_schema(self, schema: Any) -> JsonSchemaValue:
        return {"type": ["string", "number"]}

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """Add the short forms that a validator widens into a block, such as a model's name alone."""
        described, validator = super().function_before_schema(schema), schema["function"]
        if validator["type"] != "no-info" or "json_schema_input_schema" in schema:
            return described
        short = [{"type": kind} for kind, sample in _SHORT_FORMS.items() if _widens(validator["function"], sample)]
        return {"anyOf": [described, *short]} if short else described

    def model_fields_schema(self, schema: Any) -> JsonSchemaValue:
        block = super().model_fields_schema(schema)
        include = {"type": "string", "description": "A YAML file whose keys lie under this block's own."}
        block["properties"].setdefault(INCLUDE, include)
        if required := block.pop("required", None):
            return block | {"if": {"required": [INCLUDE]}, "else": {"required": required}}
        return block | {"type": ["object", "null"]}


def _widens(validator: Callable[[Any], Any], sample: Any) -> bool:
    try:
        return isinstance(validator(sample), dict)
    except ValueError:
        return False


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    described = model.model_json_schema(schema_generator=_EditorSchema)
    if "$defs" in described:  # their order would depend on which blocks were built first
        described["$defs"] = dict(sorted(described["$defs"].items()))
    return {"$schema": _EditorSchema.schema_dialect, **described}
