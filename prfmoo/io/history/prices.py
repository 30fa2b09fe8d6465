"""Choosing the unit price that was paid on each line, by reconciling prices with amounts.

An amount that equals quantity × price on many lines, and is hardly ever more, is the line's amount
and says what was paid. A total of an order, or one with tax in it, can only confirm a discount.
"""

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.io.history.ledger import Ledger
from prfmoo.io.history.price_candidates import STEADY, PriceCandidate, PriceCandidates, is_round

# The share of lines on which an amount must agree. The others may have discounts in no column.
_AGREEING: Final = 0.25
_DEEPEST: Final = 0.4  # the least share of the price that such a discount leaves
# A price may be per 100, per tonne or per short ton, or per kg where the quantity is in tonnes.
_SCALES: Final = (1, 1 / 100, 1 / 1000, 1 / 2000, 1000)
_MOST_TAX: Final = 1.275
_HALF_A_CENT: Final = 0.0051
_BEFORE: Final = "gross|brutto|subtotal|before"  # headings of amounts before the discount
_FEW_LINES: Final = 5


class PaidPrices(NamedTuple):
    """The price that was paid for one unit of each line's quantity."""

    prices: Array
    scales: Array | float  # how many of the stated price's units make one of the quantity
    is_confirmed: bool  # An amount bears the prices out.


class _Match(NamedTuple):
    """An amount, the candidate that explains it, and the lines on which the two agree."""

    amount: PriceCandidate
    candidate: PriceCandidate
    agrees: Mask

    @property
    def is_less(self) -> Mask:
        """The lines whose amount is below the price. One above it includes something else."""
        return (
            ~self.agrees
            & ~(self.amount.per_unit >= self.candidate.per_unit)
            & (self.amount.per_unit >= 0)
        )

    @property
    def prices(self) -> Array:
        """The amount's price where it is lower, or where a stated one below 0.51 is too coarse."""
        is_coarse = self.agrees & (self.candidate.stated < 100 * _HALF_A_CENT)
        return np.where(self.is_less | is_coarse, self.amount.per_unit, self.candidate.per_unit)


class PriceReconciler:
    """Chooses among the candidates by checking them against the amounts."""

    def __init__(
        self, ledger: Ledger, candidates: PriceCandidates, currencies: Index, factors: Array
    ) -> None:
        """A price may be for one piece of a pack, which has `factors` pieces."""
        self._ledger, self._candidates, self._factors = ledger, candidates, factors
        sold, several = candidates.quantities > 0, candidates.quantities != 1
        # On a line of one piece a price passes for an amount, and on a line in the home currency a
        # converted amount does. So an amount must agree on each of these kinds of line separately.
        kinds = (sold & kind for kind in (several, currencies == 0, currencies > 0))
        self._kinds = [sold, *(kind for kind in kinds if kind[ledger.kept].sum() >= _FEW_LINES)]

    def paid(self, scales: Array) -> PaidPrices:
        """Chooses the prices and logs the choice. `scales` are those that the units suggest."""
        ledger, candidates = self._ledger, self._candidates
        prices = candidates.prices(scales)
        first = prices[0]
        ledger.require_figures(first.column)
        amounts = [amount for amount in candidates.amounts() if amount.column is not first.column]
        totals = [amount for amount in amounts if amount.column.role == "amount"]
        if "amount" not in ledger.fixed_roles:  # Of several prices, one may be what was paid.
            amounts += [price for price in prices if price.column.heading.grossness < 1]
        match = self._line_amount(amounts, prices)
        candidate = self._take(match) if match else first
        confirmed = self._with_confirmed_discount(candidate, totals)
        final = confirmed or self._with_guessed_discount(candidate)
        self._use(final)
        if final is not candidate or (final.is_total and not match):
            ledger.log.adjustments.append(f"The price is {final}.")
        if (
            totals
            and not match
            and max(candidates.steadiness(final, total) for total in totals) < 0.5
        ):
            ledger.log.remark(
                f"{totals[0].column} is not quantity × price, and was not used. If it is what was "
                "paid for each line, give --column price=none."
            )
        stated = match.candidate if match else final
        return PaidPrices(final.per_unit, stated.scales, bool(match) or stated.is_total)

    def _line_amount(
        self, amounts: Sequence[PriceCandidate], prices: Sequence[PriceCandidate]
    ) -> _Match | None:
        """Finds the lines' amount. Of several it takes the lowest: the others lack a discount."""
        matches: dict[object, _Match] = {}
        for amount in amounts:
            if amount.column not in matches and (candidate_match := self._match(amount, prices)):
                matches[amount.column] = candidate_match
        match = min(matches.values(), key=self._revenue, default=None)
        return self._always_less(amounts, prices[0], match) or match

    def _match(self, amount: PriceCandidate, prices: Sequence[PriceCandidate]) -> _Match | None:
        """Pairs an amount with the price that it agrees with best, if it is a line's amount."""
        share, per_unit, matches = self._ledger.share, amount.per_unit, []
        for price in (other for other in prices if other.column is not amount.column):
            if amount.column.role == "amount" and not price.is_total:
                scales = (price.scales, *_SCALES, self._factors)
                price = price._replace(scales=_nearest_scales(per_unit / price.stated, scales))
            for candidate in (price, *self._candidates.discounted(price)):
                ratios, slack = per_unit / candidate.per_unit, self._slack(candidate)
                if share(ratios > 1 + slack) <= 0.05 and share(ratios < _DEEPEST) < 0.1:
                    matches.append(_Match(amount, candidate, np.abs(ratios - 1) <= slack))
        best = max(matches, key=lambda match: self._share(match.agrees), default=None)
        return best if best and self._share(best.agrees) >= _AGREEING else None

    def _always_less(
        self, amounts: Sequence[PriceCandidate], price: PriceCandidate, match: _Match | None
    ) -> _Match | None:
        """Finds an amount that is below the price by a tax rate, or by discounts on all lines.

        The discounts must be round, unless prices never change. Any other shortfall is more likely
        a cost, or a payout after fees.
        """
        candidate, prices = (match.candidate, match.prices) if match else (price, price.per_unit)
        steps = self._candidates.neighbours.steps(prices)
        is_fixed = not (np.abs(steps) > 0).any()  # as in a catalogue
        if self._ledger.with_figures("fee"):
            return None
        for amount in amounts:
            column, ratios = amount.column, amount.per_unit / prices
            if column.role != "amount" or amount.less or (match and not column.heading.is_net):
                continue
            is_less = (ratios > _DEEPEST) & (ratios < 1 - self._slack(candidate))
            is_tax = is_round(1 / ratios - 1) & (ratios > 1 / _MOST_TAX)
            varies = is_less.any() and ratios[is_less].std() > 0.02
            is_discount = varies & (is_round(ratios) | is_fixed)
            if self._share(is_less & (is_tax | is_discount)) >= 0.75:
                self._ledger.log.remark(
                    f"{column} is always below quantity × price, as if by tax or a discount, and "
                    "was used. If it is not what was paid, give --column amount=none."
                )
                return _Match(amount, candidate, np.zeros_like(is_less))
        return None

    def _slack(self, candidate: PriceCandidate) -> Array:
        """Returns the relative tolerance for a price and an amount that are rounded to the cent."""
        of_price = np.maximum(_HALF_A_CENT / candidate.stated, 0.001)
        return np.asarray(of_price + 0.011 / (candidate.per_unit * self._candidates.quantities))

    def _share(self, marks: Mask) -> float:
        """Returns the share of marked lines, in the kind of line where it is lowest."""
        return min(self._ledger.share(marks, lines) for lines in self._kinds)

    def _revenue(self, match: _Match) -> float:
        return float(np.nansum((match.prices * self._candidates.quantities)[self._ledger.kept]))

    def _take(self, match: _Match) -> PriceCandidate:
        """Logs a match, and returns its prices as a candidate."""
        amount, candidate, _ = match
        self._use(amount if amount.column.role == "price" else candidate)
        self._use(amount)
        if less := self._ledger.share(match.is_less):
            sentence = (
                f"The price is {amount}, which is below {candidate} on {less:.0%} of the lines."
            )
        else:
            sentence = f"The price is {candidate}, as {amount.column} confirms."
        if less or candidate.discount or candidate.is_total:
            self._ledger.log.adjustments.append(sentence)
        return amount._replace(stated=match.prices, scales=1.0)

    def _with_confirmed_discount(
        self, candidate: PriceCandidate, totals: Sequence[PriceCandidate]
    ) -> PriceCandidate | None:
        """Returns the candidate less a discount that some total confirms, if there is one."""
        steadiness = self._candidates.steadiness
        for discounted in self._candidates.discounted(candidate):
            for total in totals:
                needed = max(STEADY, steadiness(candidate, total) + 0.02)
                if steadiness(discounted, total) >= needed:
                    return discounted
        return None

    def _with_guessed_discount(self, candidate: PriceCandidate) -> PriceCandidate:
        """Takes off the likeliest discount, unless the price seems to be net of it already.

        A price that is net falls with the discount from one line to the next.
        """
        likeliest = next(iter(self._candidates.discounted(candidate)), candidate)
        if not (discount := likeliest.discount):
            return candidate
        power = self._candidates.neighbours.power(1 - discount.shares, candidate.per_unit)
        heading, log = candidate.column.heading, self._ledger.log
        is_said_net = heading.is_net or (heading.role == "amount" and not heading.says(_BEFORE))
        if power > 0.5 and not discount.column.is_chosen:
            return candidate
        is_contradicted = power < 0.25 and not (heading.is_net and candidate.is_total)
        if is_said_net and not (is_contradicted or discount.column.is_chosen):
            log.remark(
                f"{discount.column} was taken to be in {candidate.column} already. If it is not, "
                "give --column discount=HEADING."
            )
            return candidate
        log.remark(
            f"{discount} was taken off the price, but no amount confirms that. If the price is net "
            "already, give --column discount=none."
        )
        return likeliest

    def _use(self, candidate: PriceCandidate) -> None:
        """Records the candidate's columns as used, and refuses bad cells in them."""
        ledger, column = self._ledger, candidate.column
        if candidate.is_total and column.role == "price" and column in ledger.unused:
            ledger.log.remark(
                f"{column} grows in step with the quantity, so it was read as the total of each "
                "line. If it is the price of one unit, give --column price=HEADING."
            )
        ledger.require_figures(ledger.use(column, "amount" if candidate.is_total else "price"))
        deductions = (
            (*candidate.less, candidate.discount.column) if candidate.discount else candidate.less
        )
        for deduction in deductions:
            ledger.require_figures(ledger.use(deduction, deduction.role))


def _nearest_scales(ratios: Array, scales: Sequence[Array | float]) -> Array:
    """Picks for each line the scale that explains its ratio up to a discount, or else the first."""
    options = np.array(np.broadcast_arrays(*scales), dtype=float)
    left = ratios / options
    nearest = np.where((left > _DEEPEST) & (left < 1.03), left, 0).argmax(axis=0)
    return np.asarray(np.choose(nearest, options))
