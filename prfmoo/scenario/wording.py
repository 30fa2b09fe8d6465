"""Pydantic's findings, in words that name the way out."""

from collections.abc import Sequence
from typing import get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from prfmoo.errors import InputError, shown, suggestion
from prfmoo.scenario.outline import Location


def causes_of(details: ErrorDetails, owner: type[BaseModel]) -> list[tuple[Location, str]]:
    """`owner` is the section that the faulty field belongs to."""
    location, raised = details["loc"], details.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return [((*location, fault.place), fault.cause) for fault in raised.faults]
    return [(location, str(raised) if raised else _cause(details, owner))]


def _cause(details: ErrorDetails, owner: type[BaseModel]) -> str:
    location, value, kind = details["loc"], details["input"], details["type"]
    field = owner.model_fields.get(str(location[-1])) if location else None
    if kind == "extra_forbidden":
        return f"is not a field. {suggestion(str(location[-1]), list(owner.model_fields))}"
    if kind == "missing":
        return f"is missing. {(field and field.description) or 'Add this section.'}"
    if kind == "literal_error" and field:
        choices = _choices(field.annotation)
        return f"{shown(value)} is not known. {suggestion(str(value), choices)}"
    if kind == "model_type":
        return (
            f"{shown(value)} must be a section of fields. See the file that `prfmoo init` writes."
        )
    if kind == "tuple_type":
        return f"{shown(value)} must be a list. In TOML, head each entry [[{location[-1]}]]."
    return f"{shown(value)} is not allowed. {details['msg']}."


def _choices(annotation: object) -> Sequence[str]:
    if isinstance(annotation, str):
        return [annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
