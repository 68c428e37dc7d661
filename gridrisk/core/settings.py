"""The base of every block in a study file."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}.")
    return value


_A_NUMBER = BeforeValidator(_no_truth_value)
Probability = Annotated[float, Field(ge=0, le=1), _A_NUMBER]
Positive = Annotated[float, Field(gt=0), _A_NUMBER]
NonNegative = Annotated[float, Field(ge=0), _A_NUMBER]
Count = Annotated[int, Field(ge=1), _A_NUMBER]


class Settings(BaseModel):
    """Frozen, and strict about unknown keys. The text under each field documents its key."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_block_takes_defaults(cls, block: Any) -> Any:
        return {} if block is None else block

    def require_one_of(self, *keys: str, or_none: bool = False) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}")
        if not given and not or_none:
            raise ValueError(f"give one of {', '.join(keys)}")


def default_model(name: str) -> BeforeValidator:
    """Lets a block that chooses among models leave its `model` key out."""
    return BeforeValidator(lambda block: {"model": name, **block} if isinstance(block, dict) else block)
