"""What an item says of others: a product's contents, and the resources that it uses."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Final

from pydantic import BeforeValidator, ValidationError, ValidationInfo

from prfmoo.errors import Faults, shown, suggestion
from prfmoo.scenario.fields import Amount, Frozen, Share, as_amount, declared
from prfmoo.terms import name_key

USES: Final = ("uses", "as_is_uses", "refurbish_uses")
_KINDS_WITH_YIELD: Final = {
    "high_grade_yield": ("reusable", "recyclable"),
    "remanufacture_yield": ("reusable",),
}


class Content(Frozen):
    """A component in one product, with yields that differ from the component's own."""

    multiplicity: Amount
    high_grade_yield: Share | None = None
    remanufacture_yield: Share | None = None


def _linked(
    given: object, noun: str, names: Mapping[str, str] | None, check: Callable[[str, Any], Any]
) -> dict[str, Any]:
    """The checked entries, each under the spelling with which its name was declared."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{shown(given)} must give an amount for each {noun}: {{ name = 1.5 }}.")
    faults, entries = Faults(), {}
    for label, value in given.items():
        name = str(label) if names is None else names.get(name_key(str(label)))
        try:
            if name is None:
                # Each suggestion compares against every name.
                hint = (
                    suggestion(str(label), [*names.values()]) if names and len(faults) < 3 else ""
                )
                raise ValueError(f"the scenario has no such {noun}. {hint or 'Add it first.'}")
            if name in entries:
                raise ValueError("is given twice. Keep one.")
            entries[name] = check(name, value)
        except ValueError as error:
            faults.add(str(label)[:200], str(error))
    faults.raise_if_any()
    return entries


def _uses(given: object, info: ValidationInfo) -> dict[str, float]:
    return _linked(given, "resource", declared(info).resources, lambda _, use: as_amount(use))


def _contents(given: object, info: ValidationInfo) -> dict[str, float | Content]:
    components = declared(info).components
    names = None if components is None else {key: own[0] for key, own in components.items()}
    kinds = dict((components or {}).values())
    return _linked(given, "component", names, lambda name, entry: _content(entry, kinds.get(name)))


def _content(entry: object, kind: object) -> float | Content:
    if not isinstance(entry, Mapping | Content):
        return as_amount(entry)
    try:
        content = Content.model_validate(entry)
    except ValidationError as error:
        first = error.errors()[-1]
        field = str(first["loc"][0])
        cause = {
            "missing": "is missing. Give the pieces in one product.",
            "extra_forbidden": f"is not a field. {suggestion(field, [*Content.model_fields])}",
        }.get(first["type"], first.get("ctx", {}).get("error", first["msg"]))
        raise ValueError(f"{field} {cause}") from None
    own = [field for field in _KINDS_WITH_YIELD if getattr(content, field) is not None]
    for field in own:
        if kind in ("recyclable", "disposable") and kind not in _KINDS_WITH_YIELD[field]:
            raise ValueError(f"{field} does not apply to a {kind} component. Leave it out.")
    return content if own else content.multiplicity


Uses = Annotated[dict[str, float], BeforeValidator(_uses)]
Contents = Annotated[dict[str, float | Content], BeforeValidator(_contents)]
