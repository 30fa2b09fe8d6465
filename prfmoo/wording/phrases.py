"""Phrases that sentences on several subjects have in common."""

from collections.abc import Sequence

from prfmoo.decision.criteria import Criterion
from prfmoo.errors import shown
from prfmoo.formatting import decimals_for, joined, money, prints_nonzero
from prfmoo.terms import spoken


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


def three_digits(criterion: Criterion, amount: float, currency: str) -> str:
    """An estimate or a rate in a criterion's unit, as in "€1,230", "€0.30" or "2 kg"."""
    rounded = float(f"{amount:.3g}")
    decimals = len(f"{rounded:.{decimals_for(rounded)}f}".partition(".")[2].rstrip("0"))
    is_in_cents = criterion.is_money and decimals == 1
    return in_unit(criterion, rounded, currency, 2 if is_in_cents else decimals)


def gain_of(criterion: Criterion, amount: str) -> str:
    """An amount by which a criterion improves, as in "1 kg of copper" or "1 kg less landfill"."""
    return f"{amount} {'of' if criterion.sign > 0 else 'less'} {spoken(criterion.name)}"


def loss_of(criterion: Criterion, amount: str) -> str:
    """An amount by which a criterion worsens, as in "€430 of profit" or "1 kg more landfill"."""
    return f"{amount} {'of' if criterion.sign > 0 else 'more'} {spoken(criterion.name)}"


def signed(criterion: Criterion, change: float, currency: str, beside: float) -> str:
    """A change in a criterion's unit, with the sign that `format_change` gives money."""
    sign = "+" if change > 0 and prints_nonzero(change, beside) else ""
    return sign + quantity(criterion, change, currency, beside)


def with_unit(heading: str, criterion: Criterion) -> str:
    """A heading over figures of this criterion. Money needs no unit."""
    return heading if criterion.is_money else f"{heading} ({criterion.unit})"
