"""Phrases that sentences on several subjects have in common."""

from collections.abc import Sequence

from prfmoo.decision.criteria import Criterion
from prfmoo.errors import shown
from prfmoo.formatting import decimals_for, joined, money


def abridged(entries: Sequence[str], most: int) -> str:
    """The first `most` entries and a count of the rest, as in "a; b; and 3 more"."""
    text = "; ".join(entries[:most])
    return f"{text}; and {len(entries) - most:,} more" if len(entries) > most else text


def break_requirements(names: Sequence[str]) -> str:
    """What prices do to these requirements, to follow a subject such as "They"."""
    noun = "requirements" if len(names) > 1 else "requirement"
    return f"break the {noun} {joined([shown(name) for name in names])}"


def in_unit(criterion: Criterion, amount: float, currency: str, decimals: int) -> str:
    """An amount of a criterion, as in "€430" or "1,000 kg"."""
    if criterion.is_money:
        return money(amount, currency, decimals)
    return f"{money(amount, '', decimals)} {criterion.unit}"


def quantity(criterion: Criterion, amount: float, currency: str, beside: float = 0.0) -> str:
    """An amount of a criterion in its unit, with the digits that `format_total` gives money."""
    return in_unit(criterion, amount, currency, decimals_for(max(abs(amount), abs(beside))))
