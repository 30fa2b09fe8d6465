"""Sentences about past periods: their actuals, and how far those were from the forecast."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Final

import numpy as np

from prfmoo.arrays import Mask
from prfmoo.errors import listed, shown
from prfmoo.formatting import joined, money, span_of
from prfmoo.model.actual_flows import RecoverySoFar, estimated_flows, recovery_so_far
from prfmoo.model.audit import PastViolation, mismatches, past_violations
from prfmoo.model.books import Actuals
from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.forecast_errors import ForecastError, forecast_errors
from prfmoo.model.markets import PriceLine
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario, covered_lines, past_periods
from prfmoo.terms import GRADE_TITLES, RECOVERY
from prfmoo.wording.path_titles import path_title

FIGURE_TITLES: Final = {"stock": "in stock", "process": "processed", "quantity": "sold"}
_MOST_NAMED: Final = 3
_RATE_NOISE: Final = 5e-5  # This is half of the last digit that is printed.
_SLIGHT: Final = 0.01  # Smaller relative forecast errors are not mentioned.


def actuals_warnings(facility: Facility) -> Iterator[str]:
    """Warnings about actuals that are inconsistent, incomplete or left out of the plan."""
    past = facility.past
    if not past.periods:
        return
    before, _ = past_of(facility.scenario)
    yield from _count_notes(before, past)
    yield from requirement_notes(before, past)
    last, stock = past.periods[-1], past.stock[-1]
    if (uncounted := facility.holds & np.isnan(stock)).any():
        yield (
            f"{last} has no count of stock for {_named(facility, uncounted)}, so the plan opens "
            "without any. Fill in the column stock of the actuals, with 0 if there is none."
        )
    if (unheld := ~facility.holds & (stock > 0)).any():
        yield (
            f"The stock of {_named(facility, unheld)} at the end of {last} is left out of the "
            "plan. Scrap is never carried over, and cores only with a core_stock_limit."
        )
    is_tied, prices = _is_tied_to_last_price(facility), past.price[-1:]
    if (unpriced := is_tied & np.isnan(prices[0])).any():
        yield (
            f"{last} has no price for {_named(facility, unpriced)}, so a rule that holds or limits "
            "its steps cannot start from there. Fill in the column price of the actuals."
        )


def _is_tied_to_last_price(facility: Facility) -> Mask:
    """The lines whose next price a requirement ties to the last one, by a step or a hold."""
    past_count = len(facility.past.periods)
    tied = {
        subject
        for requirement in facility.planned.requirements or ()
        if requirement.max_step is not None or past_count % (requirement.hold or 1)
        for subject in covered_lines(facility.planned, requirement)
    }
    return np.array([line[:2] in tied for line in facility.lines])


def _named(facility: Facility, lines: Mask) -> str:
    return listed(
        _store_title(*facility.lines[line][:2]) for line in np.flatnonzero(lines).tolist()
    )


def _count_notes(before: Facility, actuals: Actuals) -> Iterator[str]:
    """Warn of counts that contradict the stock balance. `past_of` gives the arguments."""
    discrepancies = mismatches(before, actuals, estimated_flows(before, actuals))
    named = [
        f"{_store_title(row.item, row.grade)} has {_amount_text(row.counted)} "
        f"{FIGURE_TITLES[row.figure]} in {row.period}, where the flows allow "
        f"{_amount_text(row.implied)}"
        for row in discrepancies[:_MOST_NAMED]
    ]
    if len(discrepancies) > _MOST_NAMED:
        named.append(f"review lists all {len(discrepancies):,}")
    if named:
        yield (
            f"Counts that do not square: {'; '.join(named)}. The plan rests on the actuals as "
            "they are, so check them."
        )


def requirement_notes(before: Facility, actuals: Actuals) -> Iterator[str]:
    """A note for each requirement that was broken in the past. `past_of` gives the arguments."""
    by_name = defaultdict[str, list[PastViolation]](list)
    for lapse in past_violations(before, actuals, estimated_flows(before, actuals)):
        by_name[lapse.requirement.name].append(lapse)
    for name, (*earlier, last) in by_name.items():
        others = f" It was also broken {_times(len(earlier))} before." if earlier else ""
        violation = _violation_in_words(before, last)
        yield f"{last.period} broke the requirement {shown(name)}: {violation}.{others}"
    yield from _rate_notes(before, recovery_so_far(before, actuals))


def follow_warnings(before: Scenario, after: Scenario) -> Iterator[str]:
    """Warn where `follow` partly undoes a change to the scenario.

    A change also moves the forecast of past periods, and so the forecast error that is followed.
    """
    if not (after.follow and past_periods(after) and past_periods(after) == past_periods(before)):
        return
    old, new = (forecast_errors(*past_of(scenario)) for scenario in (before, after))
    earlier = {(error.item, error.fields): error for error in old}
    moved = [
        _forecast_title(after, error)
        for error in new
        if error.is_followed
        and (same := earlier.get((error.item, error.fields)))
        and math.isclose(error.actual, same.actual)
        and not math.isclose(error.forecast, same.forecast)
    ]
    if moved:
        more = [f"{len(moved) - 1:,} more"] if len(moved) > 1 else []
        yield (
            f"follow = {after.follow:g} takes back about {after.follow:.0%} of the change to "
            f"{joined([moved[0], *more])}, since the change also moves the forecast of "
            f"{span_of(past_periods(after))}. For a what-if, set follow=0 in both runs."
        )


def _forecast_title(scenario: Scenario, error: ForecastError) -> str:
    """Name the figure that was forecast, for use in the middle of a sentence."""
    is_part = any(part.name == error.item for part in scenario.components)
    section = "components" if is_part else "products"
    title = path_title(f"{section}.{error.item}.{error.fields[0]}")
    return title[0].lower() + title[1:]


def _store_title(item: str, grade: str) -> str:
    return f"{item} ({'cores' if grade == 'acquisition' else GRADE_TITLES[grade]})"


def _amount_text(amount: float) -> str:
    """An amount as a whole number from 1,000 on, and to four digits below that."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def amount_of(facility: Facility, line: PriceLine, amount: float) -> str:
    """An amount with its unit, item and grade."""
    unit = f" {facility.planned.weight_unit}" if line.by_weight else ""
    return f"{_amount_text(amount)}{unit} {_store_title(line.item, line.grade)}"


def _violation_in_words(facility: Facility, lapse: PastViolation) -> str:
    line, on = facility.lines[lapse.line], lapse.requirement.on
    end = "at least" if lapse.actual < lapse.allowed else "at most"
    if on == "price":
        prices = lapse.actual, lapse.allowed
        decimals = max(2, -math.floor(math.log10(abs(lapse.actual - lapse.allowed) * 1.001)))
        actual, allowed = (money(price, facility.planned.currency, decimals) for price in prices)
        title = f"{line.item} ({GRADE_TITLES[line.grade]})"
        return f"{title} was at {actual}, against {end} {allowed}"
    amount = amount_of(facility, line, lapse.actual)
    return f"{amount} {FIGURE_TITLES.get(on, on)}, against {end} {_amount_text(lapse.allowed)}"


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def _rate_notes(before: Facility, so_far: RecoverySoFar) -> Iterator[str]:
    """Warn if the recovery rate so far is uncertain, or outside what is required."""
    required = [rule for rule in before.planned.requirements or () if rule.on == RECOVERY]
    if required and so_far.unknown:
        yield (
            "The recovery rate so far is uncertain, since the actuals do not tell "
            f"{'; '.join(so_far.unknown)}. Fill in all that expected.csv has for those periods."
        )
    for rule in required if so_far.treated else ():
        for end, side, sign in ((rule.at_least, "short of", 1), (rule.at_most, "above", -1)):
            if isinstance(end, float) and sign * (end - so_far.rate) > _RATE_NOISE:
                weight = _amount_text(abs(end - so_far.rate) * so_far.treated)
                about = "about " if so_far.unknown else ""
                yield (
                    f"The recovery rate so far is {about}"
                    f"{so_far.rate:.2%}, which is {weight} {before.planned.weight_unit} {side} the "
                    f"{100 * end:g}% of {shown(rule.name)}. Later periods have to make up for it."
                )


def starting_point(facility: Facility) -> list[str]:
    """Which periods are planned, and from what stock; empty if the plan covers all periods."""
    past, planned = facility.past.periods, span_of(facility.periods)
    if not past:
        every = len(facility.scenario.periods or ())
        return (
            [f"This plans {planned}, up to the horizon."] if len(facility.periods) < every else []
        )
    opening = f"{span_of(past)} {'are' if past[1:] else 'is'} past. This plans {planned}"
    books = past_of(facility.scenario)
    sentences = (
        f"{opening}, and opens with {_stock(facility)}.",
        _recovery(recovery_so_far(*books)),
        " ".join(_forecast_errors(facility, forecast_errors(*books))),
    )
    return list(filter(None, sentences))


def _recovery(so_far: RecoverySoFar) -> str:
    if not so_far.unknown:
        return f"The recovery rate so far is {so_far.rate:.1%}." if so_far.treated else ""
    if not so_far.treated:
        return "The actuals do not tell the recovery rate so far."
    return f"The recovery rate so far is about {so_far.rate:.1%}; the actuals do not tell all."


def _stock(facility: Facility) -> str:
    stock = np.nan_to_num(facility.past.stock[-1]) * facility.holds

    def described(line: int) -> str:
        unit = f" {facility.scenario.weight_unit}" if facility.lines[line].by_weight else ""
        amount = f"{stock[line]:,.0f}" if stock[line] >= 10 else f"{stock[line]:.2g}"
        return f"{amount}{unit} {_store_title(*facility.lines[line][:2])}"

    largest_first = np.argsort(-stock, kind="stable")[: np.count_nonzero(stock)].tolist()
    rest = ["less of others"] if len(largest_first) > _MOST_NAMED else []
    return joined([*map(described, largest_first[:_MOST_NAMED]), *rest]) or "no stock"


def _forecast_errors(facility: Facility, errors: list[ForecastError]) -> Iterator[str]:
    """Name the largest forecast errors, and say how much of them the plan carries ahead."""
    notable = [error for error in errors if abs(error.ratio - 1) > _SLIGHT]
    if not notable:
        if errors:
            yield f"No figure was over {_SLIGHT:.0%} from its forecast."
        return

    def size(error: ForecastError) -> float:
        """Half the forecast is as far off as double, and a change of sign is furthest."""
        return abs(math.log(error.ratio or _SLIGHT)) if error.ratio >= 0 else math.inf

    notable.sort(key=size, reverse=True)
    titles = (_error_in_words(facility, error) for error in notable[:_MOST_NAMED])
    yield f"Furthest from forecast: {'; '.join(titles)}."
    if share := facility.scenario.follow:
        not_followed = {error.fields[0] for error in notable if not error.is_followed}
        exceptions = []
        if not_followed.intersection(SHARE_FIELDS):
            exceptions.append("yields")
        if not_followed.difference(SHARE_FIELDS):
            exceptions.append("trade far above its forecast")
        but = f", but for {joined(exceptions)}" if exceptions else ""
        yield f"The plan carries {share:.0%} of each surprise ahead{but}."
    else:
        yield "If that will last, set follow."


def _error_in_words(facility: Facility, error: ForecastError) -> str:
    gap = f"{error.ratio - 1:+.0%}"
    if not error.has_ratio or error.forecast < 0:
        gap = f"{_amount_text(error.actual)} for a forecast of {_amount_text(error.forecast)}"
    return f"{_forecast_title(facility.scenario, error)} ({gap})"
