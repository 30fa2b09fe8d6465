"""What was paid for one unit of each line's quantity. The arithmetic decides.

An amount that is quantity × price on many lines, and hardly ever more, is the line's amount, and
says what was paid. A total of an order, or with tax in it, can only vouch for a discount.
"""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.io.history.ledger import Ledger
from prfmoo.io.history.price_candidates import STEADY, Offer, Offers, is_round

_AGREEING: Final = 0.25  # of the lines; the others may have discounts that no column shows
_DEEPEST: Final = 0.4  # of the price, what such a discount leaves
_SCALES: Final = (1, 1 / 100, 1 / 1000, 1 / 2000, 1000)  # by the 100, tonne, short ton, kg
_MOST_TAX: Final = 1.275
_HALF_A_CENT: Final = 0.0051
_BEFORE: Final = "gross|brutto|subtotal|before"  # the discount
_FEW_LINES: Final = 5


class Paid(NamedTuple):
    prices: Array
    scales: Array | float  # how many of the stated price's units make one of the quantity
    is_confirmed: bool


class _Match(NamedTuple):
    amount: Offer
    offer: Offer
    agrees: Mask

    @property
    def is_less(self) -> Mask:
        """An amount that is more than the offer holds something else too."""
        return ~self.agrees & ~(self.amount.each >= self.offer.each) & (self.amount.each >= 0)

    @property
    def prices(self) -> Array:
        """A price of a few cents is rounded too coarsely to be used."""
        is_coarse = self.agrees & (self.offer.stated < 100 * _HALF_A_CENT)
        return np.where(self.is_less | is_coarse, self.amount.each, self.offer.each)


class Arithmetic:
    def __init__(self, ledger: Ledger, offers: Offers, currencies: Index, factors: Array) -> None:
        """A price may be for one piece of a pack, which has `factors` pieces."""
        self._ledger, self._offers, self._factors = ledger, offers, factors
        sold, several = offers.quantities > 0, offers.quantities != 1
        # For one piece a price passes for an amount, and in the home currency a converted one does.
        kinds = (sold & own for own in (several, currencies == 0, currencies > 0))
        self._kinds = [sold, *(own for own in kinds if own[ledger.kept].sum() >= _FEW_LINES)]

    def paid(self, scales: Array) -> Paid:
        """`scales` are those that the units suggest."""
        ledger, offers = self._ledger, self._offers
        prices = offers.prices(scales)
        first = prices[0]
        ledger.require_figures(first.column)
        amounts = [own for own in offers.amounts() if own.column is not first.column]
        totals = [own for own in amounts if own.column.role == "amount"]
        if "amount" not in ledger.settled:  # of several prices, one may be what was paid
            amounts += [own for own in prices if own.column.heading.grossness < 1]
        match = self._line_amount(amounts, prices)
        offer = self._take(match) if match else first
        final = self._vouched_for(offer, totals) or self._guessed(offer)
        self._use(final)
        if final is not offer or (final.is_total and not match):
            ledger.account.methods.append(f"The price is {final}.")
        if totals and not match and max(offers.steadiness(final, own) for own in totals) < 0.5:
            ledger.account.remark(
                f"{totals[0].column} is not quantity × price, and was not used. If it is what was "
                "paid for each line, give --column price=none."
            )
        stated = match.offer if match else final
        return Paid(final.each, stated.scales, bool(match) or stated.is_total)

    def _line_amount(self, amounts: Sequence[Offer], prices: Sequence[Offer]) -> _Match | None:
        """Of several, the lowest: the others are before some discount."""
        matches: dict[object, _Match] = {}
        for amount in amounts:
            if amount.column not in matches and (found := self._match(amount, prices)):
                matches[amount.column] = found
        match = min(matches.values(), key=self._revenue, default=None)
        return self._always_less(amounts, prices[0], match) or match

    def _match(self, amount: Offer, prices: Sequence[Offer]) -> _Match | None:
        """With the offer that it agrees with best, if it is a line's amount."""
        share, each, matches = self._ledger.share, amount.each, []
        for price in (own for own in prices if own.column is not amount.column):
            if amount.column.role == "amount" and not price.is_total:
                scales = (price.scales, *_SCALES, self._factors)
                price = price._replace(scales=_nearest(each / price.stated, scales))
            for offer in (price, *self._offers.discounted(price)):
                ratios, slack = each / offer.each, self._slack(offer)
                if share(ratios > 1 + slack) <= 0.05 and share(ratios < _DEEPEST) < 0.1:
                    matches.append(_Match(amount, offer, np.abs(ratios - 1) <= slack))
        best = max(matches, key=lambda own: self._share(own.agrees), default=None)
        return best if best and self._share(best.agrees) >= _AGREEING else None

    def _always_less(
        self, amounts: Sequence[Offer], price: Offer, match: _Match | None
    ) -> _Match | None:
        """By a rate of tax that is in the price, or by round discounts that all lines get.

        Any other share is more likely a cost, or a payout after fees.
        """
        offer, prices = (match.offer, match.prices) if match else (price, price.each)
        is_fixed = not (np.abs(self._offers.near.steps(prices)) > 0).any()  # as in a catalogue
        for amount in [] if self._ledger.with_figures("fee") else amounts:
            column, ratios = amount.column, amount.each / prices
            if column.role != "amount" or amount.less or (match and not column.heading.is_net):
                continue
            is_less = (ratios > _DEEPEST) & (ratios < 1 - self._slack(offer))
            is_tax = is_round(1 / ratios - 1) & (ratios > 1 / _MOST_TAX)
            varies = is_less.any() and ratios[is_less].std() > 0.02
            is_discount = varies & (is_round(ratios) | is_fixed)
            if self._share(is_less & (is_tax | is_discount)) >= 0.75:
                self._ledger.account.remark(
                    f"{column} is always below quantity × price, as if by tax or a discount, and "
                    "was used. If it is not what was paid, give --column amount=none."
                )
                return _Match(amount, offer, np.zeros_like(is_less))
        return None

    def _slack(self, offer: Offer) -> Array:
        """For a price and an amount that are rounded to the cent."""
        of_price = np.maximum(_HALF_A_CENT / offer.stated, 0.001)
        return np.asarray(of_price + 0.011 / (offer.each * self._offers.quantities))

    def _share(self, marks: Mask) -> float:
        return min(self._ledger.share(marks, lines) for lines in self._kinds)

    def _revenue(self, match: _Match) -> float:
        return float(np.nansum((match.prices * self._offers.quantities)[self._ledger.kept]))

    def _take(self, match: _Match) -> Offer:
        amount, offer, _ = match
        self._use(amount if amount.column.role == "price" else offer)
        self._use(amount)
        if less := self._ledger.share(match.is_less):
            told = f"The price is {amount}, which is below {offer} on {less:.0%} of the lines."
        else:
            told = f"The price is {offer}, as {amount.column} confirms."
        if less or offer.discount or offer.is_total:
            self._ledger.account.methods.append(told)
        return amount._replace(stated=match.prices, scales=1.0)

    def _vouched_for(self, offer: Offer, totals: Sequence[Offer]) -> Offer | None:
        """With a discount that some total has in it."""
        steadiness = self._offers.steadiness
        for discounted in self._offers.discounted(offer):
            for total in totals:
                if steadiness(discounted, total) >= max(STEADY, steadiness(offer, total) + 0.02):
                    return discounted
        return None

    def _guessed(self, offer: Offer) -> Offer:
        """With the likeliest discount, unless the price falls with it from one line to the next."""
        likeliest = next(iter(self._offers.discounted(offer)), offer)
        if not (discount := likeliest.discount):
            return offer
        power = self._offers.near.power(1 - discount.shares, offer.each)
        heading, account = offer.column.heading, self._ledger.account
        is_said_net = heading.is_net or (heading.role == "amount" and not heading.says(_BEFORE))
        if power > 0.5 and not discount.column.is_chosen:
            return offer
        is_belied = power < 0.25 and not (heading.is_net and offer.is_total)
        if is_said_net and not (is_belied or discount.column.is_chosen):
            account.remark(
                f"{discount.column} was taken to be in {offer.column} already. If it is not, give "
                "--column discount=HEADING."
            )
            return offer
        account.remark(
            f"{discount} was taken off the price, but no amount confirms that. If the price is net "
            "already, give --column discount=none."
        )
        return likeliest

    def _use(self, offer: Offer) -> None:
        ledger, column = self._ledger, offer.column
        if offer.is_total and column.role == "price" and column in ledger.unused:
            ledger.account.remark(
                f"{column} grows in step with the quantity, so it was read as the total of each "
                "line. If it is the price of one unit, give --column price=HEADING."
            )
        ledger.require_figures(ledger.use(column, "amount" if offer.is_total else "price"))
        for own in (*offer.less, *([offer.discount.column] if offer.discount else [])):
            ledger.require_figures(ledger.use(own, own.role))


def _nearest(ratios: Array, scales: Sequence[Array | float]) -> Array:
    """For each line, the scale that its ratio is, less any discount. By default the first."""
    options = np.array(np.broadcast_arrays(*scales), dtype=float)
    left = ratios / options
    nearest = np.where((left > _DEEPEST) & (left < 1.03), left, 0).argmax(axis=0)
    return np.asarray(np.choose(nearest, options))
