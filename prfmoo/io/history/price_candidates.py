"""The candidates for a line's unit price: stated prices, totals over quantities, and discounts.

`prices.py` chooses among them.
"""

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
STEADY: Final = 0.9  # the share of lines on which a total must keep one ratio to a price


class Discount(NamedTuple):
    """One way to read a column of discounts."""

    column: Column
    form: str  # how the figures are meant, such as "as a percentage"
    shares: Array  # the share that comes off each line's price

    def __str__(self) -> str:
        return f"{self.column} {self.form}"


def discounts_on(ledger: Ledger, prices: Array, quantities: Array, orders: Index) -> list[Discount]:
    """Returns the plausible discounts, ranked by heading and then by how round the shares are."""
    ranked = []
    for column in (
        candidate for candidate in ledger.with_figures("discount") if candidate in ledger.unused
    ):
        given = np.nan_to_num(np.abs(ledger.figures(column)))
        for form, shares in _readings(ledger, column, given, prices, prices * quantities, orders):
            discount = Discount(column, form, np.nan_to_num(shares, posinf=0))
            if ledger.share(discount.shares > 1.001, given > 0) < 0.02:
                roundness = ledger.share(is_round(shares) & (shares >= 0.009), given > 0)
                ranked.append(
                    (discount, (form not in _forms_by_heading(column), -round(roundness, 1)))
                )
    return [discount for discount, _ in sorted(ranked, key=lambda entry: entry[1])]


def is_round(shares: Array) -> Mask:
    """Marks the shares that are a whole or a half percent."""
    return np.asarray(np.abs(shares - np.round(shares * 200) / 200) < 0.0004)


def _readings(
    ledger: Ledger, column: Column, given: Array, prices: Array, amounts: Array, orders: Index
) -> Iterator[tuple[str, Array]]:
    """Yields each form that a column of discounts may have, with the shares that it implies."""
    yield _PERCENT, given if given[ledger.kept].max() <= 1 else given / 100
    if not any(text_of(cell).endswith("%") for cell in column.cells[:50]):
        if is_of_orders(ledger, column, orders):
            off = np.zeros(orders.max() + 1)
            np.maximum.at(off, orders, given)
            yield _ORDER, (off / np.bincount(orders, np.nan_to_num(amounts)))[orders]
        yield _LINE, given / amounts
        yield _UNIT, given / prices


def _forms_by_heading(column: Column) -> tuple[str, ...]:
    """Returns the forms of discount that a column's heading allows."""
    if column.heading.says(r"%|percent|pct|prozent|\brate"):
        return (_PERCENT,)
    if column.heading.says(r"\b(unit|each|per)\b"):
        return (_UNIT,)
    is_money = column.heading.says("amount|amt|total|value|betrag|discounts|line ?item|promo")
    return (_LINE, _UNIT, _ORDER) if is_money else (_LINE, _UNIT, _ORDER, _PERCENT)


def is_of_orders(ledger: Ledger, column: Column, orders: Index) -> bool:
    """Tells whether a figure is an order's: on its first line alone, or alike on all its lines."""
    figures = ledger.figures(column)
    goes_on = np.append(False, (np.diff(orders) == 0) & (np.abs(figures[:-1]) > 0))
    return ledger.share(column.repeats | ~column.filled, goes_on) > 0.9


class PriceCandidate(NamedTuple):
    """One way to work out the price of one unit of each line's quantity."""

    column: Column
    stated: Array  # by line, before `scales` and `discount`
    words: str  # how a message names it
    is_total: bool = False
    less: tuple[Column, ...] = ()  # the columns of tax and shipping that were taken off
    scales: Array | float = 1.0  # how many of the price's units make one of the quantity
    discount: Discount | None = None

    @property
    def per_unit(self) -> Array:
        """The price of one unit of the quantity, after any discount."""
        return self.stated * self.scales * (1 - self.discount.shares if self.discount else 1)

    def __str__(self) -> str:
        return f"{self.words} less {self.discount}" if self.discount else self.words


class PriceCandidates:
    """Lists a ledger's candidates for the price, and measures how plausible they are."""

    def __init__(self, ledger: Ledger, neighbours: Neighbours, orders: Index) -> None:
        self._ledger, self.neighbours, self._orders = ledger, neighbours, orders
        self._quantity = ledger.used["quantity"]
        self.quantities = np.abs(ledger.figures(self._quantity))

    def prices(self, scales: Array) -> list[PriceCandidate]:
        """Returns the candidates from price columns, the likeliest first.

        Where the first is empty, as a special price may be, it is filled from the second.
        """
        columns = self._ledger.with_figures("price") or self._ledger.having("price")[:1]
        readings = [reading for column in columns for reading in self._readings(column, scales)]
        first, *others = readings or [self._fallback_price(scales)]
        if others and not first.is_total:
            stated = np.where(np.isnan(first.stated), others[0].stated, first.stated)
            first = first._replace(stated=stated)
        return [first, *others]

    def amounts(self) -> Iterator[PriceCandidate]:
        """Yields the candidates from totals. Any column of figures with no role may hold totals."""
        ledger = self._ledger
        for column in ledger.with_figures("amount"):
            yield from self._with_and_without_extras(column)
        if "amount" not in ledger.fixed_roles:
            yield from map(self._total, ledger.with_figures(""))

    def discounted(self, candidate: PriceCandidate) -> list[PriceCandidate]:
        """Returns the candidate with each plausible discount, the likeliest first."""
        discounts = discounts_on(self._ledger, candidate.per_unit, self.quantities, self._orders)
        return [candidate._replace(discount=discount) for discount in discounts]

    def steadiness(self, candidate: PriceCandidate, total: PriceCandidate) -> float:
        """Returns the share of lines whose total is one and the same multiple of the candidate.

        The total may be of the line or of its order. A multiple other than 1 arises from tax.
        """
        amounts, given = candidate.per_unit * self.quantities, total.per_unit * self.quantities
        shares = [0.0]
        for computed in (amounts, np.bincount(self._orders, np.nan_to_num(amounts))[self._orders]):
            if (known := np.isfinite(ratios := given / computed) & self._ledger.kept).any():
                is_usual = np.abs(ratios / np.median(ratios[known]) - 1) < 0.002 + 0.011 / computed
                shares.append(self._ledger.share(is_usual, known))
        return max(shares)

    def _total(self, column: Column, less: tuple[Column, ...] = ()) -> PriceCandidate:
        figures = self._ledger.figures
        total = np.abs(figures(column) - sum(np.nan_to_num(figures(extra)) for extra in less))
        words = f"({' − '.join(map(str, (column, *less)))})" if less else str(column)
        per_unit = np.where(self.quantities > 0, total / self.quantities, np.nan)
        return PriceCandidate(column, per_unit, f"{words} ÷ {self._quantity}", True, less)

    def _with_and_without_extras(self, column: Column) -> list[PriceCandidate]:
        """Reads a total with each combination of tax and shipping taken off."""
        extras = [
            columns[0] for columns in map(self._ledger.with_figures, ("tax", "shipping")) if columns
        ]
        subsets = (less for count in range(3) for less in combinations(extras, count))
        return [self._total(column, less) for less in subsets]

    def _readings(self, column: Column, scales: Array) -> list[PriceCandidate]:
        """Reads a column as unit prices, or first as totals if it grows with the quantity."""
        price = PriceCandidate(
            column, np.abs(self._ledger.figures(column)), str(column), scales=scales
        )
        total, power = self._total(column), self.neighbours.power(self.quantities, price.stated)
        is_divisible = power > 0.25 and self._in_whole_cents(total) >= 0.8
        # From week to week, sales may well rise with the price.
        close = self.neighbours.where(self.neighbours.days_apart <= 3).power(
            self.quantities, price.stated
        )
        is_total = is_divisible or (close > 0.75 and self._flatness(total) >= 0.3)
        return [total, price] if is_total and not column.is_chosen else [price]

    def _in_whole_cents(self, total: PriceCandidate) -> float:
        """Returns the share of lines of several units whose total divides into whole cents."""
        is_whole = np.abs(total.per_unit - total.per_unit.round(2)) * self.quantities < 0.0051
        return round(self._ledger.share(is_whole, self.quantities > 1), 1)

    def _flatness(self, candidate: PriceCandidate) -> float:
        """Returns the share of neighbours that differ in quantity but hardly in this price."""
        steps = self.neighbours.steps(candidate.per_unit)[
            np.abs(self.neighbours.steps(self.quantities)) > 0.1
        ]
        return round(float(np.mean(np.abs(steps) < 0.01)), 1) if len(steps) else 0.0

    def _fallback_price(self, scales: Array) -> PriceCandidate:
        """Finds a price where no column is headed as one.

        It is a line's amount over its quantity, or else a column that adds up to the orders'
        totals.
        """
        ledger = self._ledger
        columns = ledger.with_figures("amount") or ledger.having("amount")
        if has_fees := bool(ledger.with_figures("fee")):  # "Net" is then the payout.
            columns.sort(key=lambda amount: amount.heading.is_net)
        for column in columns:
            price = self._readings(column, scales)[-1]
            if self._flatness(price) >= 0.4 and not column.is_chosen:
                return price
            totals = self._with_and_without_extras(column)
            totals = totals[:1] if column.heading.is_net and not has_fees else totals
            if totals := [
                reading for reading in totals if column.is_chosen or self._is_of_a_line(reading)
            ]:
                return max(
                    totals,
                    key=lambda reading: self._in_whole_cents(reading) + self._flatness(reading),
                )
        others = (self._readings(other, scales)[-1] for other in ledger.with_figures("", "other"))
        for price, total in product(others, self.amounts()):
            if total.column in columns and self.steadiness(price, total) >= STEADY:
                return price
        raise ledger.error(
            columns[0].filled,
            f"there is no price, and {columns[0]} seems to be an order's total, or to have tax or "
            "shipping in it. Export each line's price or net amount. If one is there, name it "
            "with --column price=HEADING or --column amount=HEADING.",
        )

    def _is_of_a_line(self, total: PriceCandidate) -> bool:
        """Tells whether a total is that of one line, and not of an order or with extras in it."""
        column, ledger = total.column, self._ledger
        adds_nothing = column.repeats | ~column.filled
        goes_on = ledger.used["date"].repeats & ~self._quantity.repeats
        return not (
            ledger.share(adds_nothing & goes_on) > 0.05
            or is_of_orders(ledger, column, self._orders)
            or (column.heading.holds_more_than_a_line and not total.less)
        )
