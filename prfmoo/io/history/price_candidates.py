"""The ways to read a column of discounts."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.io.history.ledger import Column, Ledger, Neighbours
from prfmoo.tables.sheets import text_of

_PERCENT: Final = "as a percentage"
_LINE: Final = "as an amount off the line"
_UNIT: Final = "as an amount off each unit"
_ORDER: Final = "as an amount off the order"


class Discount(NamedTuple):
    column: Column
    form: str
    shares: Array  # of the price

    def __str__(self) -> str:
        return f"{self.column} {self.form}"


def discounts_on(ledger: Ledger, prices: Array, quantities: Array, orders: Index) -> list[Discount]:
    """The likeliest first: by its heading, and then by how round a share it makes."""
    ranked = []
    for column in (own for own in ledger.with_figures("discount") if own in ledger.unused):
        given = np.nan_to_num(np.abs(ledger.figures(column)))
        for form, shares in _readings(ledger, column, given, prices, prices * quantities, orders):
            discount = Discount(column, form, np.nan_to_num(shares, posinf=0))
            if ledger.share(discount.shares > 1.001, given > 0) < 0.02:
                roundness = ledger.share(is_round(shares) & (shares >= 0.009), given > 0)
                ranked.append((discount, (form not in _headed(column), -round(roundness, 1))))
    return [discount for discount, _ in sorted(ranked, key=lambda own: own[1])]


def is_round(shares: Array) -> Mask:
    """A whole or a half percent."""
    return np.asarray(np.abs(shares - np.round(shares * 200) / 200) < 0.0004)


def _readings(
    ledger: Ledger, column: Column, given: Array, prices: Array, amounts: Array, orders: Index
) -> Iterator[tuple[str, Array]]:
    yield _PERCENT, given if given[ledger.kept].max() <= 1 else given / 100
    if not any(text_of(cell).endswith("%") for cell in column.cells[:50]):
        if is_of_orders(ledger, column, orders):
            off = np.zeros(orders.max() + 1)
            np.maximum.at(off, orders, given)
            yield _ORDER, (off / np.bincount(orders, np.nan_to_num(amounts)))[orders]
        yield _LINE, given / amounts
        yield _UNIT, given / prices


def _headed(column: Column) -> tuple[str, ...]:
    """The forms that its heading allows."""
    if column.heading.says(r"%|percent|pct|prozent|\brate"):
        return (_PERCENT,)
    if column.heading.says(r"\b(unit|each|per)\b"):
        return (_UNIT,)
    is_money = column.heading.says("amount|amt|total|value|betrag|discounts|line ?item|promo")
    return (_LINE, _UNIT, _ORDER, *[_PERCENT] * (not is_money))


def is_of_orders(ledger: Ledger, column: Column, orders: Index) -> bool:
    """Whether it stands on an order's first line alone, or alike on all its lines."""
    figures = ledger.figures(column)
    goes_on = np.append(False, (np.diff(orders) == 0) & (np.abs(figures[:-1]) > 0))
    return ledger.share(column.repeats | ~column.filled, goes_on) > 0.9


STEADY: Final = 0.9  # of the lines


class Offer(NamedTuple):
    """Money for one unit of the quantity."""

    column: Column
    stated: Array
    words: str
    is_total: bool = False
    less: tuple[Column, ...] = ()  # tax and shipping
    scales: Array | float = 1.0  # how many of the price's units make one of the quantity
    discount: Discount | None = None

    @property
    def each(self) -> Array:
        return self.stated * self.scales * (1 - self.discount.shares if self.discount else 1)

    def __str__(self) -> str:
        return self.words + f" less {self.discount}" * bool(self.discount)


class Offers:
    def __init__(self, ledger: Ledger, near: Neighbours, orders: Index) -> None:
        self._ledger, self.near, self._orders = ledger, near, orders
        self._quantity = ledger.used["quantity"]
        self.quantities = np.abs(ledger.figures(self._quantity))

    def prices(self, scales: Array) -> list[Offer]:
        """The likeliest first. Where it is empty, as a special price may be, the next holds."""
        columns = self._ledger.with_figures("price") or self._ledger.having("price")[:1]
        found = [own for column in columns for own in self._readings(column, scales)]
        first, *others = found or [self._for_want_of_one(scales)]
        for other in others[:1] * (not first.is_total):
            stated = np.where(np.isnan(first.stated), other.stated, first.stated)
            first = first._replace(stated=stated)
        return [first, *others]

    def amounts(self) -> Iterator[Offer]:
        """Any column of figures may be one."""
        ledger = self._ledger
        for column in ledger.with_figures("amount"):
            yield from self._with_and_without_extras(column)
        if "amount" not in ledger.settled:
            yield from map(self._total, ledger.with_figures(""))

    def discounted(self, offer: Offer) -> list[Offer]:
        """The likeliest first."""
        discounts = discounts_on(self._ledger, offer.each, self.quantities, self._orders)
        return [offer._replace(discount=own) for own in discounts]

    def steadiness(self, offer: Offer, total: Offer) -> float:
        """The share of lines, or of orders, whose total is one and the same multiple of the offer.

        So it is where a total has tax in it.
        """
        amounts, given = offer.each * self.quantities, total.each * self.quantities
        shares = [0.0]
        for made in (amounts, np.bincount(self._orders, np.nan_to_num(amounts))[self._orders]):
            if (known := np.isfinite(ratios := given / made) & self._ledger.kept).any():
                is_usual = np.abs(ratios / np.median(ratios[known]) - 1) < 0.002 + 0.011 / made
                shares.append(self._ledger.share(is_usual, known))
        return max(shares)

    def _total(self, column: Column, less: tuple[Column, ...] = ()) -> Offer:
        figures = self._ledger.figures
        total = np.abs(figures(column) - sum(np.nan_to_num(figures(own)) for own in less))
        words = f"({' − '.join(map(str, (column, *less)))})" if less else str(column)
        each = np.where(self.quantities > 0, total / self.quantities, np.nan)
        return Offer(column, each, f"{words} ÷ {self._quantity}", True, less)

    def _with_and_without_extras(self, column: Column) -> list[Offer]:
        extras = [own[0] for own in map(self._ledger.with_figures, ("tax", "shipping")) if own]
        some = (less for count in range(3) for less in combinations(extras, count))
        return [self._total(column, less) for less in some]

    def _readings(self, column: Column, scales: Array) -> list[Offer]:
        """A price that grows in step with the quantity is most likely a total."""
        price = Offer(column, np.abs(self._ledger.figures(column)), str(column), scales=scales)
        total, power = self._total(column), self.near.power(self.quantities, price.stated)
        is_divisible = power > 0.25 and self._in_whole_cents(total) >= 0.8
        # From week to week, sales may well rise with the price.
        close = self.near.where(self.near.days_apart <= 3).power(self.quantities, price.stated)
        is_total = is_divisible or (close > 0.75 and self._level(total) >= 0.3)
        return [total, price] if is_total and not column.is_chosen else [price]

    def _in_whole_cents(self, total: Offer) -> float:
        is_whole = np.abs(total.each - total.each.round(2)) * self.quantities < 0.0051
        return round(self._ledger.share(is_whole, self.quantities > 1), 1)

    def _level(self, offer: Offer) -> float:
        """The share of neighbours with different quantities that it gives nearly one price."""
        steps = self.near.steps(offer.each)[np.abs(self.near.steps(self.quantities)) > 0.1]
        return round(float(np.mean(np.abs(steps) < 0.01)), 1) if len(steps) else 0.0

    def _for_want_of_one(self, scales: Array) -> Offer:
        """A line's amount over the quantity, or else a column that adds up to orders' totals."""
        ledger = self._ledger
        columns = ledger.with_figures("amount") or ledger.having("amount")
        if has_fees := bool(ledger.with_figures("fee")):  # "net" is then the payout
            columns.sort(key=lambda own: own.heading.is_net)
        for column in columns:
            price = self._readings(column, scales)[-1]
            if self._level(price) >= 0.4 and not column.is_chosen:
                return price
            totals = self._with_and_without_extras(column)
            totals = totals[:1] if column.heading.is_net and not has_fees else totals
            if totals := [own for own in totals if column.is_chosen or self._is_of_a_line(own)]:
                return max(totals, key=lambda own: self._in_whole_cents(own) + self._level(own))
        others = (self._readings(own, scales)[-1] for own in ledger.with_figures("", "other"))
        for price, total in product(others, self.amounts()):
            if total.column in columns and self.steadiness(price, total) >= STEADY:
                return price
        raise ledger.error(
            columns[0].filled,
            f"there is no price, and {columns[0]} seems to be an order's total, or to have tax or "
            "shipping in it. Export each line's price or net amount. If one is there, name it "
            "with --column price=HEADING or --column amount=HEADING.",
        )

    def _is_of_a_line(self, total: Offer) -> bool:
        column, ledger = total.column, self._ledger
        adds_nothing = column.repeats | ~column.filled
        goes_on = ledger.used["date"].repeats & ~self._quantity.repeats
        return not (
            ledger.share(adds_nothing & goes_on) > 0.05
            or is_of_orders(ledger, column, self._orders)
            or (column.heading.holds_more_than_a_line and not total.less)
        )
