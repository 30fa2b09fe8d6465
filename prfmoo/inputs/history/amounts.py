"""What was paid for one unit of each line's quantity. The arithmetic decides.

Each price, with and without each reading of the discounts, is an offer. An amount that is quantity
× offer on many lines and hardly ever more is the line's amount, and says what was paid.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.inputs.history.discounts import Discount, discounts_on, is_of_orders
from prfmoo.inputs.history.ledger import Column, Ledger
from prfmoo.inputs.history.neighbours import Neighbours

_AGREEING: Final = 0.25  # of the lines; the others may have discounts that no column shows
_DEEPEST: Final = 0.4  # of the price, what such a discount leaves
_SCALES: Final = (1, 1 / 100, 1 / 1000, 1 / 2000, 1000)  # price per 100, tonne, short ton; per kg
_FEW_LINES: Final = 5


class Paid(NamedTuple):
    prices: Array
    scales: Array  # how many of the price's units make one of the quantity
    is_confirmed: bool


class _Figure(NamedTuple):
    """Money for each unit of the quantity."""

    column: Column
    each: Array
    words: str
    is_total: bool = False
    less: tuple[Column, ...] = ()


class _Offer(NamedTuple):
    price: _Figure
    scales: Array
    discount: Discount | None = None

    @property
    def each(self) -> Array:
        return self.price.each * self.scales * (1 - self.discount.shares if self.discount else 1)

    def __str__(self) -> str:
        return self.price.words + f" less {self.discount}" * bool(self.discount)


class _Match(NamedTuple):
    amount: _Figure
    offer: _Offer
    agrees: Mask


class Arithmetic:
    def __init__(self, ledger: Ledger, near: Neighbours, orders: Index, currencies: Index) -> None:
        self._ledger, self._near, self._orders = ledger, near, orders
        self._quantity = ledger.used["quantity"]
        self._quantities = np.abs(ledger.figures(self._quantity))
        self._sold = self._quantities > 0
        # For one piece a price passes for an amount, and in the home currency a converted one does.
        tests = (self._sold, self._sold & (self._quantities != 1), currencies == 0, currencies > 0)
        self._tests = [self._sold, *(own for own in tests if own[ledger.kept].sum() >= _FEW_LINES)]

    def paid(self, scales: Array, more_scales: Array) -> Paid:
        """`scales` are those that the units suggest."""
        ledger = self._ledger
        columns = ledger.with_figures("price") or ledger.having("price")[:1]
        prices = [self._price(column) for column in columns] or [self._from_amount()]
        ledger.require_figures(prices[0].column)
        plain = _Offer(prices[0], np.ones_like(scales) if prices[0].is_total else scales)
        amounts = list(self._amounts(prices))
        matches = [self._match(amount, prices, scales, more_scales) for amount in amounts]
        match = min(filter(None, matches), key=self._revenue, default=None)
        match = self._lower_amount(amounts, match.offer if match else plain, match) or match
        if match and self._is_final(match):
            return self._by_amount(match)
        offer = self._witnessed(match.offer if match else plain, amounts)
        self._use(offer)
        if offer.discount or offer.price.is_total:
            ledger.account.methods.append(f"The price is {offer}.")
        return Paid(offer.each, offer.scales, bool(match) or offer.price.is_total)

    def _each(self, column: Column, less: tuple[Column, ...] = ()) -> _Figure:
        total = np.abs(self._ledger.figures(column))
        total = total - sum(np.nan_to_num(np.abs(self._ledger.figures(own))) for own in less)
        words = f"({' − '.join(map(str, (column, *less)))})" if less else str(column)
        each = np.where(self._sold, total / self._quantities, np.nan)
        return _Figure(column, each, f"{words} ÷ {self._quantity}", True, less)

    def _price(self, column: Column) -> _Figure:
        """One that grows in step with the quantity is a total."""
        prices, near = np.abs(self._ledger.figures(column)), self._near
        each = self._each(column)
        in_cents = np.abs(each.each - each.each.round(2)) * self._quantities < 0.0051
        is_divisible = self._ledger.share(in_cents, self._quantities > 2) >= 0.8
        if not column.is_chosen and (
            near.where(near.days_apart <= 3).power(self._quantities, prices) > 0.75
            or (is_divisible and near.power(self._quantities, prices) > 0.25)
        ):
            return each
        return _Figure(column, prices, str(column))

    def _from_amount(self) -> _Figure:
        """Of its readings with and without tax and shipping, the one that gives the roundest prices."""
        columns = self._ledger.with_figures("amount") or self._ledger.having("amount")
        readings = [own for column in columns for own in self._readings(column)]
        readings = [own for own in readings if own.column.is_chosen or self._is_of_a_line(own)]
        if not readings:
            raise self._ledger.error(
                columns[0].filled,
                f"there is no price, and {columns[0]} is an order's total or has tax or shipping in "
                "it. Export each line's price or net amount. If it is that after all, give "
                "--column amount=HEADING.",
            )
        firsts = [own for own in readings if own.column is readings[0].column]
        return max(
            firsts[:1] if firsts[0].column.heading.grossness < 0 else firsts,
            key=lambda own: round(self._ledger.share(np.abs(own.each - own.each.round(2)) < 1e-6), 1),
        )

    def _is_of_a_line(self, amount: _Figure) -> bool:
        column, ledger = amount.column, self._ledger
        repeats = (column.codes == np.roll(column.codes, 1)) | ~column.filled
        repeats &= ledger.used["date"].codes == np.roll(ledger.used["date"].codes, 1)
        if ledger.share(repeats & (self._quantity.codes != np.roll(self._quantity.codes, 1))) > 0.05:
            return False
        is_wider = column.heading.holds_more_than_a_line and not amount.less
        return not (is_wider or is_of_orders(ledger, column, self._orders))

    def _readings(self, column: Column) -> list[_Figure]:
        extras = [own[0] for role in ("tax", "shipping") if (own := self._money(role))]
        some = (less for count in range(3) for less in combinations(extras, count))
        return [self._each(column, less) for less in some]

    def _money(self, role: str) -> list[Column]:
        columns = self._ledger.with_figures(role)
        return [own for own in columns if not own.heading.says(r"%|rate|percent|code|satz")]

    def _amounts(self, prices: Sequence[_Figure]) -> Iterator[_Figure]:
        """Any column of figures may be one, and a second price may be the one that was paid."""
        ledger = self._ledger
        roles = ("amount",) if "amount" in ledger.settled else ("amount", "")
        for column in ledger.with_figures(*roles):
            if column is not prices[0].column:
                yield from self._readings(column) if column.role else [self._each(column)]
        if len(prices) > 1 and "amount" not in ledger.settled:
            yield from (own for own in prices if own.column.heading.grossness < 1)

    def _match(
        self, amount: _Figure, prices: Sequence[_Figure], scales: Array, more_scales: Array
    ) -> _Match | None:
        """With the offer that it agrees with best, if it is a line's amount."""
        if amount.less and self._match(self._each(amount.column), prices, scales, more_scales):
            return None
        matches = []
        for price in (own for own in prices if own.column is not amount.column):
            own = np.ones_like(scales) if price.is_total else scales
            if amount.column.role == "amount" and not price.is_total:
                own = _nearest(amount.each / price.each, [own, *_SCALES, more_scales])
            for offer in self._offers(_Offer(price, own)):
                ratios, slack = amount.each / offer.each, self._slack(offer)
                is_over = self._ledger.share(ratios > 1 + slack) > 0.05
                if not is_over and self._ledger.share(ratios < _DEEPEST) < 0.1:
                    matches.append(_Match(amount, offer, np.abs(ratios - 1) <= slack))
        best = max(matches, key=lambda own: self._least(own.agrees), default=None)
        return best if best and self._least(best.agrees) >= _AGREEING else None

    def _offers(self, plain: _Offer) -> list[_Offer]:
        discounts = discounts_on(self._ledger, plain.each, self._quantities, self._orders)
        return [plain, *(plain._replace(discount=own) for own in discounts)]

    def _slack(self, offer: _Offer) -> Array:
        """For a price and an amount that are rounded to the cent."""
        of_price = np.clip(0.0051 / offer.price.each, 0.001, 0.02)
        return np.asarray(of_price + 0.011 / (offer.each * self._quantities))

    def _least(self, marks: Mask) -> float:
        return min(self._ledger.share(marks, lines) for lines in self._tests)

    def _revenue(self, match: _Match) -> float:
        return float(np.nansum((self._prices(match) * self._quantities)[self._ledger.kept]))

    def _prices(self, match: _Match) -> Array:
        """An amount that is more than the offer holds something else too."""
        is_less = ~match.agrees & (match.amount.each < match.offer.each)
        return np.where(is_less, match.amount.each, match.offer.each)

    def _lower_amount(
        self, amounts: Sequence[_Figure], offer: _Offer, match: _Match | None
    ) -> _Match | None:
        """One that is always somewhat less: the price has tax in it, or all get a discount."""
        for amount in [] if self._ledger.with_figures("fee") else amounts:
            is_net = amount.column.heading.grossness < 0
            if amount.column.role == "amount" and not amount.less and (is_net or not match):
                ratios = amount.each / (self._prices(match) if match else offer.each)
                if self._least((ratios > 0.5) & (ratios < 1 - self._slack(offer))) >= 0.75:
                    return _Match(amount, offer, np.zeros_like(self._sold))
        return None

    def _is_final(self, match: _Match) -> bool:
        amount, offer, agrees = match
        if offer.price.column.is_chosen and not amount.column.is_chosen:
            if share := self._ledger.share(~agrees & (amount.each < offer.each)):
                self._ledger.account.remark(
                    f"{amount.words} is less than {offer} on {share:.0%} of the lines. The price is "
                    "the one that you named; to take the amount, name that instead."
                )
            return not share
        is_before = amount.column.heading.says("gross|brutto|subtotal|before")
        return not (is_before and offer.discount is None and len(self._offers(offer)) > 1)

    def _by_amount(self, match: _Match) -> Paid:
        amount, offer, agrees = match
        ledger, prices = self._ledger, self._prices(match)
        if amount.column.role == "price":
            self._use(_Offer(amount, offer.scales))
        else:
            self._use(offer)
            ledger.require_figures(ledger.use(amount.column, "amount"))
        if less := ledger.share(prices < offer.each):
            ledger.account.methods.append(
                f"The price is {amount.words}, which is below {offer} on {less:.0%} of the lines."
            )
        elif offer.discount or offer.price.is_total:
            ledger.account.methods.append(f"The price is {offer}, as {amount.column} confirms.")
        return Paid(np.where(np.isnan(prices), amount.each, prices), offer.scales, True)

    def _witnessed(self, plain: _Offer, amounts: Sequence[_Figure]) -> _Offer:
        """A total with tax in it, or of an order, still tells which offer it comes from."""
        offers = self._offers(plain)
        totals = [own for own in amounts if own.column.role == "amount"]
        after = [own for own in totals if not own.column.heading.says("gross|brutto|before")]
        steadiness = [max((self._steadiness(own, t) for t in after), default=0) for own in offers]
        best = int(np.argmax(np.round(steadiness, 2)))
        if steadiness[best] >= 0.9 and best:
            return offers[best]
        if len(offers) == 1:
            return plain
        discount = offers[1].discount
        assert discount
        # A price that is net already falls with the discount from one line to the next.
        power = self._near.power(1 - discount.shares, plain.each)
        heading = plain.price.column.heading
        is_said_net = heading.grossness < (1 if heading.role == "amount" else 0)
        if power > 0.5 or (is_said_net and not abs(power) < 0.05):
            self._ledger.account.methods.append(f"{discount.column} is in the price already.")
            return plain
        self._ledger.account.remark(
            f"{discount} was taken off the price, but no line's amount confirms that. If the price "
            "is net already, give --column discount=none."
        )
        return offers[1]

    def _steadiness(self, offer: _Offer, total: _Figure) -> float:
        """The share of lines, or of orders, for which the total is one and the same multiple."""
        amounts, given = offer.each * self._quantities, total.each * self._quantities
        shares = [0.0]
        for made in (amounts, np.bincount(self._orders, np.nan_to_num(amounts))[self._orders]):
            if (known := np.isfinite(ratios := given / made) & self._ledger.kept).any():
                is_usual = np.abs(ratios / np.median(ratios[known]) - 1) < 0.002
                shares.append(self._ledger.share(is_usual, known))
        return max(shares)

    def _use(self, offer: _Offer) -> None:
        ledger, column = self._ledger, offer.price.column
        ledger.require_figures(ledger.use(column, "amount" if offer.price.is_total else "price"))
        for extra in offer.price.less:
            ledger.use(extra, extra.role)
        if offer.discount:
            ledger.require_figures(ledger.use(offer.discount.column, "discount"))
        if offer.price.is_total and column.role == "price":
            ledger.account.remark(
                f"{column} grows in step with the quantity, so it was read as the total of each "
                "line. If it is the price of one unit, give --column price=HEADING."
            )


def _nearest(ratios: Array, scales: Sequence[Array | float]) -> Array:
    """For each line, the scale that its ratio is, less any discount. By default the first."""
    options = np.array(np.broadcast_arrays(*scales), dtype=float)
    left = ratios / options
    return np.choose(np.where((left > _DEEPEST) & (left < 1.03), left, 0).argmax(axis=0), options)
