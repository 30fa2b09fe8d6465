"""What a search's genes stand for."""

from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index, scatter
from prfmoo.errors import require_choice
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import missed_requirements, total_violation, violations_of
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.model.repair import Targets, feasible_plans, feasible_ranges
from prfmoo.terms import ENCODINGS

MUTATIONS: Final = 2  # genes of a child, in every search that is not the paper's
_NEGLIGIBLE: Final = 1e-3
# Good plans put most amounts at an end of their range, which a search would never hit exactly.
_END_ZONE: Final = 0.25


class ShareEncoding:
    """Each amount as a share of what the amounts before it allow, so that every plan is feasible.

    A plan may still miss a requirement that needs more supply than its genes provide.

    The first genes say which optional resources may be used. Then come five groups, each by
    period: buy-back prices; cores taken apart and amounts
    prepared, under free routing; the sales of each stream that anybody buys; and cores kept.
    """

    def __init__(self, facility: Facility) -> None:
        self.facility = facility
        self.has_buyers = facility.streams.most_sales.max(axis=0) > 0
        stripped = int((facility.processed < len(facility.products)).sum())
        counts = [len(facility.products), stripped, len(facility.processed) - stripped]
        self.group_sizes = len(facility.periods) * np.array(
            [*counts, self.has_buyers.sum(), len(facility.stored)]
        )
        self._ranges = feasible_ranges(facility)
        # Stock can wait for a later period, or for a value at the end.
        self._can_wait = np.tile(facility.selling.keeps, (len(facility.periods), 1))
        self._can_wait[-1] &= facility.criteria.column(facility.rates("stock")[-1], "revenue") > 0
        self._may_hold_back = self._can_wait | facility.is_harmful_to_sell
        self.switches = int(facility.is_optional.sum())
        self.tiers = self.switches + self.group_sizes.sum(
            keepdims=True
        )  # the sizes of the kinds of gene

    @property
    def size(self) -> int:
        return int(self.tiers.sum())

    def mutated(self, plans: int, count: int, random: np.random.Generator) -> Index:
        """Flat indices of `count` random genes among so many plans. Each tier is as likely."""
        if len(self.tiers) == 1:
            return random.integers(plans * self.size, size=count)
        tiers, ends = random.integers(len(self.tiers), size=count), self.tiers.cumsum()
        genes = random.integers(ends[tiers] - self.tiers[tiers], ends[tiers])
        return np.asarray(random.integers(plans, size=count) * self.size + genes)

    def decode(self, genes: Array) -> Plans:
        parts = [self._decode(genes[rows]) for rows in self.facility.blocks(len(genes))]
        return parts[0] if len(parts) == 1 else Plans.join(parts or [self._decode(genes)])

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        """The plans' criteria, and how far they are from each of their constraints."""
        facility, figures = self.facility, []
        for rows in facility.blocks(len(genes)):
            flows = facility.flows(plans := self._decode(genes[rows]))
            figures.append((facility.evaluate_flows(flows), self._violations(plans, flows)))
        values, violations = map(np.concatenate, zip(*figures, strict=True))
        return values, violations

    def _violations(self, plans: Plans, flows: Flows) -> Array:
        return missed_requirements(self.facility, flows)

    def _decode(self, genes: Array) -> Plans:
        products, (offers, *amounts) = self.facility.products, self._groups(genes)
        lowest, highest = self._ranges.offers
        lowest = np.minimum(np.maximum(lowest, products.threshold_price), highest)
        offers = lowest + offers * (highest - lowest)
        is_hired = None
        if self.switches:
            is_optional = self.facility.is_optional
            is_hired = scatter(
                genes[:, : self.switches].round(), is_optional, len(is_optional), 1.0
            )
        return feasible_plans(
            self.facility, offers, self._targets(*amounts), self._ranges, is_hired
        )

    def _targets(self, *groups: Array) -> Targets:
        facility, (stripped, prepared, sales, kept) = self.facility, groups
        shares = facility.asked(
            _share(np.concatenate([stripped, prepared], axis=-1)), _share(kept), 1.0
        )
        sales = scatter(sales, self.has_buyers, len(self.has_buyers), 0.0)
        # From the sales that bring the most revenue to all that can be sold. Selling less than
        # that only pays if the rest can wait or a sale does harm, and then the lowest genes do so.
        beyond_peak = _share(sales)
        at_once = np.where(self._may_hold_back, _share(sales / _END_ZONE * 1.5), 1.0)

        def targets(flow: str, when: slice, least: Array | float, most: Array) -> Array:
            if flow != "sold":
                return least + shares[flow][:, when] * (most - least)
            peak = np.minimum(facility.streams.peak_sales[when], most)
            sold = (peak + beyond_peak[:, when] * (most - peak)) * at_once[:, when]
            return np.asarray(np.maximum(sold, least))

        return targets

    def _groups(self, genes: Array) -> list[Array]:
        periods, ends = len(self.facility.periods), self.switches + self.group_sizes.cumsum()
        return [
            genes[:, end - size : end].reshape(len(genes), periods, size // periods)
            for size, end in zip(self.group_sizes, ends, strict=True)
        ]


class PriceEncoding(ShareEncoding):
    """The paper's genes: each price from 0 to where demand ends. Most such plans are infeasible.

    Decisions that the paper does not have stay shares.
    """

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        demand = facility.streams.demand
        # Exponential demand never ends; go far enough for the scarcest supply to cover it.
        supply = facility.flows(super()._decode(np.ones((1, self.size)))).supply[0]
        scarce = np.minimum(_NEGLIGIBLE * demand.intercept, supply / 10)
        self._ceiling = demand.price_for(np.where(demand.exponential, scarce, 0.0))

    def _violations(self, plans: Plans, flows: Flows) -> Array:
        return total_violation(violations_of(self.facility, plans, flows))[:, None]

    def _decode(self, genes: Array) -> Plans:
        plans, on_curve = super()._decode(genes), ~self.facility.streams.market_set[self.has_buyers]
        streams = np.flatnonzero(self.has_buyers)[on_curve]
        plans.prices[..., streams] = (
            self._groups(genes)[3][..., on_curve] * self._ceiling[:, streams]
        )
        return plans


def _share(genes: Array) -> Array:
    return np.clip((genes - _END_ZONE) / (1 - 2 * _END_ZONE), 0, 1)


class LevelEncoding(ShareEncoding):
    """Each of `ShareEncoding`'s genes as a sum of three:

        its group's shift + its decision's level + its group's swing² × its own gene

    The genes come in that order of tiers: shifts, swings, levels, and one for each period.
    The genes of optional resources share the first tier.
    """

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        periods, sizes = len(facility.periods), self.group_sizes[self.group_sizes > 0]
        decisions = np.split(np.arange(sizes.sum() // periods), sizes.cumsum()[:-1] // periods)
        self._decision = np.concatenate([np.tile(group, periods) for group in decisions])
        self._group = np.repeat(np.arange(len(sizes)), sizes)
        self.tiers = np.array(
            [self.switches + len(sizes), len(sizes), sizes.sum() // periods, sizes.sum()]
        )
        peaks = facility.streams.peak_sales
        peaks = np.where(np.isfinite(peaks), peaks, 0.0)
        self._peaks = {
            s.taken: peaks[:, s.lines - len(facility.products)] for s in facility.preparing
        }

    def _decode(self, genes: Array) -> Plans:
        shift, swing, level, detail = np.split(genes, self.tiers.cumsum()[:-1], axis=1)
        switches, shift = np.split(shift, [self.switches], axis=1)
        shares = (shift - 0.5)[:, self._group] + level[:, self._decision]
        shares += (swing**2)[:, self._group] * (detail - 0.5)
        return super()._decode(np.hstack([switches, np.clip(shares, 0, 1)]))

    def _targets(self, *groups: Array) -> Targets:
        """What is worth preparing follows its market from period to period, and not its supply.

        So where a market has a peak, a half stands for that much, and 1 for all that there is.
        """
        of_supply = super()._targets(*groups)

        def targets(flow: str, when: slice, least: Array | float, most: Array) -> Array:
            if flow not in self._peaks:
                return of_supply(flow, when, least, most)
            share, peak = of_supply(flow, when, 0.0, np.ones(1)), self._peaks[flow][when]
            of_market = np.minimum(peak * share / np.maximum(1 - share, 1e-100), most)
            return np.where(peak > 0, of_market, share * most)

        return targets


def encoding_named(name: str, facility: Facility) -> ShareEncoding:
    require_choice("encoding", name, ENCODINGS)
    has_levels = name == "levels" and len(facility.periods) > 1
    return LevelEncoding(facility) if has_levels else ShareEncoding(facility)
