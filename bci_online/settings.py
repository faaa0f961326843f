"""The base of everything that people set in a file."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

Seconds = Annotated[float, Field(ge=0, le=3600)]
Duration = Annotated[float, Field(gt=0, le=60)]
Degrees = Annotated[float, Field(gt=0, le=80)]


def setting(default: Any, help_text: str, **limits: Any) -> Any:
    """A field with the help text that `bci-online protocols --settings` and the manual show."""
    return Field(default, description=help_text, **limits)


class Settings(BaseModel):
    """The base of all settings: immutable, strict about names, and forgiving of how values are typed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True)

    @field_validator("*", mode="before")
    @classmethod
    def _forgive_typing(cls, value: Any, info: ValidationInfo) -> Any:
        """Accept any letter case in a fixed choice, and a decimal comma in a number."""
        return _as_meant(value, cls.model_fields[str(info.field_name)].annotation)


def _as_meant(value: Any, annotation: Any) -> Any:
    if isinstance(value, list):
        return [_as_meant(item, annotation) for item in value]
    if not isinstance(value, str):
        return value
    leaves = leaf_types(annotation)
    if float in leaves and re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+", number := value.strip()):
        raise ValueError(f"that is ambiguous. Write {number.replace(',', '')} or {number.replace(',', '.', 1)}")
    if float in leaves:
        return value.replace(",", ".")
    if any(get_origin(leaf) is Literal for leaf in leaves):
        return value.strip().lower()
    return value


def leaf_types(annotation: Any) -> list[Any]:
    """The plain types inside an annotation such as `tuple[float, ...] | None`."""
    if get_origin(annotation) in (None, Literal):
        return [annotation]
    return [leaf for argument in get_args(annotation) for leaf in leaf_types(argument)]


def choices_of(annotation: Any) -> list[Any]:
    """The values that an annotation's `Literal` allows."""
    return [choice for leaf in leaf_types(annotation) if get_origin(leaf) is Literal for choice in get_args(leaf)]


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Sections merge key by key; any other value, a list too, is replaced."""
    result = dict(base)
    for key, value in changes.items():
        both_sections = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_sections else value
    return result
