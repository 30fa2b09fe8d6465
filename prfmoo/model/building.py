"""The model, stated once: from a scenario's fields to stages, terms and bounds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prfmoo.arrays import Array, any_per_entry
from prfmoo.decision.criteria import Criteria
from prfmoo.errors import InputError, shown
from prfmoo.model.actual_flows import recovery_so_far
from prfmoo.model.books import Actuals, recorded_actuals
from prfmoo.model.declared_terms import factor_terms, with_scales
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import require_some_plan
from prfmoo.model.forecast_errors import forecast_errors, with_forecast_errors
from prfmoo.model.markets import Demand, Products, Streams
from prfmoo.model.network import Bound, DerivedFlow, LinearMap, Stage, Term
from prfmoo.model.parameters import PREPARING, ParameterTables
from prfmoo.model.requirement_bounds import with_requirements
from prfmoo.scenario.actuals import FIGURES
from prfmoo.scenario.schema import Scenario, criteria_of, past_periods, require_scenario
from prfmoo.scenario.slicing import during, revised


def build_facility(scenario: Scenario, plain_follow: bool = False) -> Facility:
    """Over the periods that are to be planned. `plain_follow` is for older saved runs.

    Raises `InputError` if no plan would be feasible even without the requirements.
    """
    criteria = criteria_of(require_scenario(scenario))
    over, periods = len(past_periods(scenario)), scenario.periods or ("",)
    if over == len(periods):
        raise InputError.at(
            "actuals",
            f"every period has them, up to {shown(periods[-1])}, so none is left to plan. "
            "Add a period, or take out the rows of periods that are not over.",
        )
    planned = scenario
    if over or scenario.horizon:
        planned = during(scenario, slice(over, over + (scenario.horizon or len(periods))))
    actuals, recovered = None, (0.0, 0.0)
    if over:
        before, actuals = past_of(scenario)
        treated, disposed, _ = recovery_so_far(before, actuals)
        recovered = (treated - disposed, treated)
        found = forecast_errors(before, actuals, plain=plain_follow)
        planned = with_forecast_errors(planned, found, scenario.follow or 0.0, plain_follow)
        planned = opening_after(before, actuals, planned)
    facility = with_scales(facility_after(actuals, recovered, planned, criteria))
    return replace(facility, scenario=scenario)


def facility_after(
    past: Actuals | None, recovered: tuple[float, float], planned: Scenario, criteria: Criteria
) -> Facility:
    """Over all periods of `planned`, with price rules and a recovery rate that go on from the past.

    `recovered` is the weight that past periods recovered, and the weight that they treated.
    """
    facility = Builder(planned).facility(criteria)
    require_some_plan(facility)
    past = past or facility.past
    return with_requirements(replace(facility, past=past, recovered_before=recovered))


def past_of(scenario: Scenario) -> tuple[Facility, Actuals]:
    """The facility over the periods that have actuals, without requirements; and those."""
    past = during(scenario, slice(len(past_periods(scenario))))
    facility = Builder(past, every_step=True).facility(criteria_of(scenario))
    return facility, recorded_actuals(scenario, facility.lines)


def opening_after(before: Facility, actuals: Actuals, scenario: Scenario) -> Scenario:
    """With the last period's counts as its opening stock. What was not counted opens at 0."""
    stocks = defaultdict[str, dict[str, float]](dict)
    for line in np.flatnonzero(before.holds):
        item, grade, _ = before.lines[line]
        field = "core_stock" if grade == "acquisition" else f"{grade}_stock"
        stocks[item][field] = float(np.nan_to_num(actuals.stock[-1, line]))
    return revised(scenario, stocks)


class Builder(ParameterTables):
    """Builds a facility without its requirements. Owners are numbered as in `Facility.owners`."""

    def __init__(self, scenario: Scenario, every_step: bool = False) -> None:
        """`every_step` gives parts a store under fixed routing too, so that they can be counted."""
        super().__init__(scenario)
        self._every_step = every_step
        self._can_be_stocked = np.array([bool(stream.cost) for stream in self.streams])
        self._grades = np.array([stream.grade for stream in self.streams])
        self._by_weight = np.array([stream.line.by_weight for stream in self.streams])
        self._refurbished = np.array([s.cost == "refurbish_cost" for s in self.streams])
        self._limit = np.where(self._can_be_stocked, np.inf, self.stream("disposal_limit", np.inf))
        self._markets = self._selling()
        ends = np.cumsum([len(self.products), len(self.streams), len(self.resources)])
        self._owners = np.arange(ends[-1] + 1)
        self._of_products, self._of_streams, self._of_resources, _ = np.split(self._owners, ends)

    def facility(self, criteria: Criteria) -> Facility:
        intake, arisings = self._intake()
        preparing, supply = self._preparing(arisings)
        selling = Stage(
            *("supply", "sold", "stock", "disposed"),
            supply=supply,
            shortage="more is asked for than can be sold",
            lines=self._of_streams,
            free=np.ones_like(self._can_be_stocked),
            keeps=self._can_be_stocked,
            opening=self.stream("{grade}_stock")[..., :1, :],
        )
        return Facility(
            self.scenario,
            self.scenario,
            Actuals((), *np.empty((len(FIGURES), 0, len(self.products) + len(self.streams)))),
            criteria,
            self.periods,
            products=self._buying(),
            streams=self._markets,
            resources=tuple(resource.name for resource in self.resources),
            available=self.resource("available"),
            intake=intake,
            preparing=preparing,
            selling=selling,
            derived_flows=self._derived_flows(supply),
            terms=(*self._terms(), *factor_terms(self, criteria)),
            bounds=tuple(self._bounds()),
        )

    def _intake(self) -> tuple[tuple[Stage, ...], LinearMap]:
        """From returns to each stream's supply if all that the yields allow is prepared."""
        product, count, streams = self.product, len(self.products), len(self.streams)
        passive, free = LinearMap.of("passive", count), self.free(self.products)
        arrivals = passive * product("sorting_yield") + LinearMap.of("bought", count)
        can_refurbish = np.flatnonzero([line.refurbish_yield is not None for line in self.products])
        refurbishing = Stage(
            *("refurbishable", "refurbished", "kept to refurbish", "unrefurbished"),
            supply=(arrivals * product("refurbish_yield"))[can_refurbish],
            shortage="more is refurbished than the yield allows",
            lines=self._of_streams[self._refurbished],
            free=free[can_refurbish],
        )
        cores = Stage(
            *("cores", "stripped", "stored", "left_whole"),
            supply=arrivals * (1 - product("refurbish_yield"))
            + LinearMap.of("unrefurbished", len(can_refurbish)).into(can_refurbish, count),
            shortage="more is taken apart or kept than there is",
            lines=self._of_products,
            free=free,
            keeps=any_per_entry(np.isfinite(product("core_stock_limit", np.inf))),
            opening=product("core_stock")[..., :1, :],
        )
        whole = passive * (1 - product("sorting_yield")) + LinearMap.of("left_whole", count)
        arisings = (
            self._contents()
            + LinearMap.of("refurbished", len(can_refurbish)).into(
                np.flatnonzero(self._refurbished), streams
            )
            + (whole * product("weight")).into(np.arange(streams - count, streams), streams)
        )
        return (refurbishing, cores) if len(can_refurbish) else (cores,), arisings

    def _contents(self) -> LinearMap:
        """What the cores that are taken apart hold for each stream."""
        streams_of = defaultdict(list)
        for at, stream in enumerate(self.streams):
            streams_of[stream.item.name].append(at)
        links = [
            (number, at, entry)
            for number, product in enumerate(self.products)
            for name, entry in product.contents.items()
            for at in streams_of[name]
        ]
        source, target = np.array([link[:2] for link in links], dtype=np.intp).reshape(-1, 2).T

        def share(field: str) -> Array:
            by_product = self.table((getattr(entry, field, None) for *_, entry in links), np.nan)
            return np.where(np.isnan(by_product), self.stream(field)[..., target], by_product)

        good, remade = share("high_grade_yield"), share("remanufacture_yield")
        grade, by_weight = self._grades[target], self._by_weight[target]
        shares = np.select(
            [grade == "as_is", (grade == "high_grade") & ~by_weight, grade == "high_grade"],
            [(1 - remade) * good, remade * good, good],
            default=1 - good,
        )
        pieces = self.table(getattr(entry, "multiplicity", entry) for *_, entry in links)
        per_core = shares * pieces * np.where(by_weight, self.stream("weight")[..., target], 1.0)
        stripped = LinearMap.of("stripped", len(self.products))
        return (stripped[source] * per_core).into(target, len(self.streams))

    def _preparing(self, supply: LinearMap) -> tuple[tuple[Stage, ...], LinearMap]:
        """Under fixed routing a part goes straight to its stream, and needs no store."""
        stages, free = [], self.free(stream.item for stream in self.streams)
        is_weighed = np.roll(self._by_weight, -1) & ~self._by_weight
        to_lower = np.where(is_weighed, self.stream("weight"), 1.0)
        for grade in PREPARING:
            is_chosen = (free | self._every_step) & (self._grades == grade) & ~self._refurbished
            if not len(chosen := np.flatnonzero(is_chosen)):
                continue
            stage = Stage(
                *(f"{grade} parts", f"{grade} prepared", f"{grade} kept", f"{grade} unprepared"),
                supply=supply[chosen],
                shortage="more is prepared than the yields allow",
                lines=self._of_streams[chosen],
                free=free[chosen],
            )
            stages.append(stage)
            supply = supply * ~is_chosen + LinearMap.of(stage.taken, len(chosen)).into(
                chosen, supply.size
            )
            lower = LinearMap.of(stage.rest, len(chosen)) * to_lower[..., chosen]
            supply += lower.into(chosen + 1, supply.size)
        return tuple(stages), supply

    def _derived_flows(self, supply: LinearMap) -> dict[str, DerivedFlow]:
        count, used = len(self.products), LinearMap(len(self.resources))
        steps = [
            (LinearMap.of("stripped", count), [product.uses for product in self.products]),
            (supply, self.of_streams("{uses}")),
        ]
        for number, resource in enumerate(self.resources):
            for step, uses in steps:
                per_unit = self.table((use or {}).get(resource.name) for use in uses)
                used += (step * per_unit).summed(number, used.size)
        disposed = LinearMap.of("disposed", supply.size)
        returns = LinearMap.of("passive", count) + LinearMap.of("bought", count)
        # Cores count when they leave the store: what is taken apart or left whole, in place of
        # what arrives as cores.
        left_store = LinearMap.of("stripped", count) + LinearMap.of("left_whole", count)
        treated = returns + left_store + LinearMap.of("cores", count) * -np.ones(count)
        treated = (treated * self.product("weight")).summed()
        return {
            "used": DerivedFlow(used),
            "overtime": DerivedFlow(LinearMap.of("used", used.size), self.resource("available")),
            "hired": DerivedFlow(LinearMap.of("used", used.size), is_indicator=True),
            "leftover": DerivedFlow(LinearMap.of("stock", supply.size) + disposed),
            "over_limit": DerivedFlow(disposed, self._limit),
            "treated": DerivedFlow(treated),
            "recovered": DerivedFlow(treated + (disposed * -np.ones(supply.size)).summed()),
        }

    def _terms(self) -> Iterator[Term]:
        """Every revenue and cost, as rates on a flow. A new cost is one more row of `terms`."""
        product, stream, held = self.product, self.stream, self._can_be_stocked
        products, streams = self._of_products, self._of_streams
        disposal = stream("disposal_cost") * ~held
        # The penalty replaces the normal rate above the limit, so the surcharge may be negative.
        surcharge = (stream("penalty_cost") - disposal) * np.isfinite(self._limit)
        # Unless a value is given, what is left at the end bears the charge that selling it would.
        charge = np.minimum(self._markets.market_price, 0.0)
        of_stock = _closing(stream("{grade}_closing_value", np.nan), charge) * held
        of_cores = charge[..., -len(products) :] * product("weight")
        of_cores = _closing(product("core_closing_value", np.nan), of_cores)
        stores = any_per_entry(np.isfinite(product("core_stock_limit", np.inf)))
        # Each row has a label, a criterion, a flow, the owners of its entries, and their rates.
        terms = [
            ("sales", "revenue", "takings", streams, np.ones(len(streams))),
            ("fees", "revenue", "passive", products, product("intake_fee")),
            ("fees", "revenue", "stripped", products, product("treatment_fee")),
            ("closing_value", "revenue", "stock", streams, of_stock),
            ("closing_value", "revenue", "stored", products, of_cores * stores),
            ("", "disposal_cost", "disposed", streams, disposal),
            ("", "disposal_cost", "over_limit", streams, surcharge),
            ("", "preparation_cost", "supply", streams, stream("{cost}")),
            ("", "holding_cost", "stock", streams, stream("holding_cost") * held),
            ("", "holding_cost", "stored", products, product("holding_cost") * stores),
            ("", "disassembly_cost", "stripped", products, product("disassembly_cost")),
            ("", "acquisition_cost", "paid", products, np.ones(len(products))),
            ("", "sorting_cost", "passive", products, product("sorting_cost")),
        ]
        counts_as = np.array(
            [resource.counts_as or "disassembly_cost" for resource in self.resources]
        )
        for cost in dict.fromkeys(counts_as.tolist()):
            rates = self.resource("extra_cost") * (counts_as == cost)
            terms.append(("overtime", cost, "overtime", self._of_resources, rates))
            rates = self.resource("fixed_cost") * (counts_as == cost)
            terms.append(("fixed_cost", cost, "hired", self._of_resources, rates))
        for name, criterion, flow, owners, rates in terms:
            if (amount := LinearMap.of(flow, len(owners)) * rates).parts:
                yield Term(name, criterion, amount.into(owners, len(self._owners)))

    def _bounds(self) -> Iterator[Bound]:
        capacity = self.resource("available") + self.resource("extra")
        room = np.where(self._can_be_stocked, self.stream("stock_limit", np.inf), np.inf)
        core_room = self.product("core_stock_limit", np.inf)
        capacities = [
            ("used", self._of_resources, capacity, "{}", "more is used than is available"),
            ("stock", self._of_streams, room, "the stock limit of {}", "stock passes its limit"),
            ("stored", self._of_products, core_room, "the room for {} cores", "too many are kept"),
        ]
        for flow, owners, most, title, breach in capacities:
            if len(limited := np.flatnonzero(any_per_entry(np.isfinite(most)))):
                most = most[..., limited]
                yield Bound(
                    flow,
                    limited,
                    owners[limited],
                    np.full(most.shape, -np.inf),
                    most,
                    title,
                    breach,
                )

    def _buying(self) -> Products:
        product, threshold = self.product, self.product("threshold_price")
        no_offer, has_offers = np.minimum(threshold, 0.0), product("returns_per_price") > 0
        return Products(
            names=tuple(line.name for line in self.products),
            passive_returns=product("passive_returns"),
            returns_per_price=product("returns_per_price"),
            threshold_price=threshold,
            no_offer=no_offer,
            max_price=np.where(has_offers, product("max_price", np.inf), no_offer),
        )

    def _selling(self) -> Streams:
        def market(field: str, default: float = 0.0) -> Array:
            return self.stream(f"{{grade}}_{field}", default)

        curves = [s.item.demand_curve or self.scenario.demand_curve for s in self.streams]
        exponential = np.tile(np.array(curves) == "exponential", (len(self.periods), 1))
        price, volume, e = market("price"), market("volume"), np.abs(market("elasticity"))
        # The curve through a price and a volume, with that elasticity there.
        at = (e > 0) & (volume > 0)
        intercept = market("intercept") + at * volume * np.where(exponential, np.exp(e), 1 + e)
        slope = np.where(exponential, intercept, volume) * e / np.where(at, price, 1.0)
        slope = np.where(at, slope, market("slope"))
        reach = np.where(intercept > 0, intercept, 1.0) / np.where(intercept > 0, slope, 1.0)
        is_set = any_per_entry(np.isfinite(market("price", np.nan)) & (e == 0))
        return Streams(
            tuple(stream.line for stream in self.streams),
            is_set,
            Demand(intercept, reach, exponential),
            market_price=price * is_set,
            market_volume=np.where(is_set, market("volume", np.inf), 0.0),
        )


def _closing(given: Array, otherwise: Array) -> Array:
    """A value that counts in the last period alone."""
    is_last = np.arange(given.shape[-2])[:, None] == given.shape[-2] - 1
    return np.asarray(np.where(np.isnan(given), otherwise, given) * is_last)
