"""The three forms of a grade's market, and the checks that exactly one is given whole."""

from collections.abc import Mapping
from typing import Any, Final

from prfmoo.errors import shown
from prfmoo.scenario.fields import PerPeriod, in_step

# In the order in which items declare them, so that each check sees the ones before it.
MARKET_FIELDS: Final = ("price", "volume", "elasticity", "intercept", "slope")


def check_market(field: str, value: PerPeriod | None, earlier: Mapping[str, Any]) -> None:
    """`earlier` has the item's fields so far, less those that were faulty."""
    grade, _, part = field.rpartition("_")
    names = [f"{grade}_{name}" for name in MARKET_FIELDS[: MARKET_FIELDS.index(part)]]
    if all(name in earlier for name in names):
        _CHECKS[part](grade, value, *(earlier[name] for name in names))


def _volume(grade: str, volume: PerPeriod | None, price: PerPeriod | None) -> None:
    if volume is not None and price is None:
        raise ValueError(f"needs {grade}_price, the price at which this volume sells.")


def _elasticity(
    grade: str, elasticity: PerPeriod | None, price: PerPeriod | None, volume: PerPeriod | None
) -> None:
    if elasticity is None:
        return
    if price is None or volume is None:
        raise ValueError(f"needs {grade}_price and {grade}_volume, a point on the demand curve.")
    for own, at, sold in in_step(elasticity, price, volume):
        if own == 0:
            raise ValueError(
                "0 does not make demand fall with price. Leave it out if the market sets the price."
            )
        if abs(own) > 100:
            raise ValueError(f"{shown(own)} is above 100. Leave it out for a price that is fixed.")
        if at < 0:
            raise ValueError(
                f"does not go with a {grade}_price of {shown(at)}: only a price that the market "
                "sets may be negative. Leave this out, or raise the price."
            )
        if at == 0 and sold:
            raise ValueError(f"means nothing at a price of 0. Give a {grade}_price above 0.")


def _intercept(grade: str, intercept: PerPeriod | None, price: PerPeriod | None, *_: Any) -> None:
    if intercept is None and price is None:
        raise ValueError(
            f"is missing. Give {grade}_price, or a curve's intercept and slope; "
            "or write 0 here if nobody buys this."
        )
    if intercept is not None and price is not None:
        raise ValueError(_two_forms(grade))


def _slope(grade: str, slope: PerPeriod | None, price: PerPeriod | None, *earlier: Any) -> None:
    if slope is not None and price is not None:
        raise ValueError(_two_forms(grade))
    for own, intercept in in_step(slope or 0.0, earlier[-1] or 0.0):
        if slope is None and intercept:
            raise ValueError(
                f"is missing. Give it, or set {grade}_intercept to 0 if nobody buys this."
            )
        if own < 0 or (own == 0 and intercept):
            raise ValueError(
                f"{shown(own)} does not make demand fall with price. "
                "Write the demand lost per unit of price, as a number above 0."
            )


def _two_forms(grade: str) -> str:
    return (
        f"and {grade}_price are two forms of one market. Keep either the intercept and slope, "
        "or the price with its volume and elasticity."
    )


_CHECKS: Final[dict[str, Any]] = {
    "price": lambda *_: None,
    "volume": _volume,
    "elasticity": _elasticity,
    "intercept": _intercept,
    "slope": _slope,
}
