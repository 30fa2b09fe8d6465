"""Sentences about the periods that are over."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Final

import numpy as np

from prfmoo.arrays import Mask
from prfmoo.errors import listed, shown
from prfmoo.formatting import joined, money, span_of
from prfmoo.model.actual_flows import RecoverySoFar, estimated, recovery_so_far
from prfmoo.model.audit import Lapse, lapses, mismatches
from prfmoo.model.books import Actuals
from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.forecast_errors import Surprise, surprises
from prfmoo.model.markets import Line
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario, past_periods, subjects
from prfmoo.terms import GRADE_TITLES, RECOVERY
from prfmoo.wording.path_titles import path_title


def opening_notes(facility: Facility) -> Iterator[str]:
    past = facility.past
    if not past.periods:
        return
    before, _ = past_of(facility.scenario)
    yield from count_notes(before, past)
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
    is_tied, prices = _goes_on_from_the_past(facility), past.price[-1:]
    if (unpriced := is_tied & np.isnan(prices[0])).any():
        yield (
            f"{last} has no price for {_named(facility, unpriced)}, so a rule that holds or limits "
            "its steps cannot start from there. Fill in the column price of the actuals."
        )


def _goes_on_from_the_past(facility: Facility) -> Mask:
    over = len(facility.past.periods)
    tied = {
        subject
        for own in facility.planned.requirements or ()
        if own.max_step is not None or over % (own.hold or 1)
        for subject in subjects(facility.planned, own)
    }
    return np.array([line[:2] in tied for line in facility.lines])


def _named(facility: Facility, lines: Mask) -> str:
    return listed(store_title(*facility.lines[line][:2]) for line in np.flatnonzero(lines).tolist())


FIGURE_TITLES: Final = {"stock": "in stock", "process": "processed", "quantity": "sold"}
_MOST_NAMED: Final = 3
_RATE_NOISE: Final = 5e-5  # half of the last place that is printed


def count_notes(before: Facility, actuals: Actuals) -> Iterator[str]:
    """The arguments are as from `past_of`."""
    found = mismatches(before, actuals, estimated(before, actuals))
    named = [
        f"{store_title(row.item, row.grade)} has {amount_text(row.counted)} "
        f"{FIGURE_TITLES[row.figure]} in {row.period}, where the flows allow "
        f"{amount_text(row.implied)}"
        for row in found[:_MOST_NAMED]
    ]
    if len(found) > _MOST_NAMED:
        named.append(f"review lists all {len(found):,}")
    if named:
        yield (
            f"Counts that do not square: {'; '.join(named)}. The plan rests on the actuals as "
            "they are, so check them."
        )


def requirement_notes(before: Facility, actuals: Actuals) -> Iterator[str]:
    """One for each requirement that the past broke. The arguments are as from `past_of`."""
    by_name = defaultdict[str, list[Lapse]](list)
    for lapse in lapses(before, actuals, estimated(before, actuals)):
        by_name[lapse.requirement.name].append(lapse)
    for name, (*earlier, last) in by_name.items():
        others = f" It was also broken {_times(len(earlier))} before." * bool(earlier)
        yield f"{last.period} broke the requirement {shown(name)}: {_lapse(before, last)}.{others}"
    yield from _rate_notes(before, recovery_so_far(before, actuals))


def taken_back(before: Scenario, after: Scenario) -> Iterator[str]:
    """Where `follow` works against a change, since that also moved the past periods' forecast."""
    if not (after.follow and past_periods(after) and past_periods(after) == past_periods(before)):
        return
    old, new = (surprises(*past_of(scenario)) for scenario in (before, after))
    earlier = {(found.item, found.fields): found for found in old}
    moved = [
        surprise_title(after, found)
        for found in new
        if found.is_followed
        and (same := earlier.get((found.item, found.fields)))
        and math.isclose(found.actual, same.actual)
        and not math.isclose(found.forecast, same.forecast)
    ]
    if moved:
        more = [f"{len(moved) - 1:,} more"] * (len(moved) > 1)
        yield (
            f"follow = {after.follow:g} takes back about {after.follow:.0%} of the change to "
            f"{joined([moved[0], *more])}, since the change also moves the forecast of "
            f"{span_of(past_periods(after))}. For a what-if, set follow=0 in both runs."
        )


def surprise_title(scenario: Scenario, surprise: Surprise) -> str:
    is_part = any(part.name == surprise.item for part in scenario.components)
    section = "components" if is_part else "products"
    title = path_title(f"{section}.{surprise.item}.{surprise.fields[0]}")
    return title[0].lower() + title[1:]


def store_title(item: str, grade: str) -> str:
    return f"{item} ({'cores' if grade == 'acquisition' else GRADE_TITLES[grade]})"


def amount_text(amount: float) -> str:
    """Whole from 1,000 on, and with four digits below that."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


def amount_of(facility: Facility, line: Line, amount: float) -> str:
    unit = f" {facility.planned.weight_unit}" * line.by_weight
    return f"{amount_text(amount)}{unit} {store_title(line.item, line.grade)}"


def _lapse(facility: Facility, lapse: Lapse) -> str:
    line, on = facility.lines[lapse.line], lapse.requirement.on
    end = "at least" if lapse.actual < lapse.allowed else "at most"
    if on == "price":
        prices = lapse.actual, lapse.allowed
        decimals = max(2, -math.floor(math.log10(abs(lapse.actual - lapse.allowed) * 1.001)))
        actual, allowed = (money(price, facility.planned.currency, decimals) for price in prices)
        title = f"{line.item} ({GRADE_TITLES[line.grade]})"
        return f"{title} was at {actual}, against {end} {allowed}"
    amount = amount_of(facility, line, lapse.actual)
    return f"{amount} {FIGURE_TITLES.get(on, on)}, against {end} {amount_text(lapse.allowed)}"


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def _rate_notes(before: Facility, so_far: RecoverySoFar) -> Iterator[str]:
    required = [rule for rule in before.planned.requirements or () if rule.on == RECOVERY]
    if required and so_far.unknown:
        yield (
            "The recovery rate so far is uncertain, since the actuals do not tell "
            f"{'; '.join(so_far.unknown)}. Fill in all that expected.csv has for those periods."
        )
    for rule in required if so_far.treated else ():
        for end, side, sign in ((rule.at_least, "short of", 1), (rule.at_most, "above", -1)):
            if isinstance(end, float) and sign * (end - so_far.rate) > _RATE_NOISE:
                weight = amount_text(abs(end - so_far.rate) * so_far.treated)
                yield (
                    f"The recovery rate so far is {'about ' * bool(so_far.unknown)}"
                    f"{so_far.rate:.2%}, which is {weight} {before.planned.weight_unit} {side} the "
                    f"{100 * end:g}% of {shown(rule.name)}. Later periods have to make up for it."
                )


_SLIGHT: Final = 0.01


def starting_point(facility: Facility) -> list[str]:
    """Empty if the plan is over all of the scenario's periods."""
    past, planned = facility.past.periods, span_of(facility.periods)
    if not past:
        every = len(facility.scenario.periods or ())
        return [f"This plans {planned}, up to the horizon."] * (len(facility.periods) < every)
    opening = f"{span_of(past)} {'are' if past[1:] else 'is'} past. This plans {planned}"
    books = past_of(facility.scenario)
    sentences = (
        f"{opening}, and opens with {_stock(facility)}.",
        _recovery(recovery_so_far(*books)),
        " ".join(_surprises(facility, surprises(*books))),
    )
    return list(filter(None, sentences))


def _recovery(so_far: RecoverySoFar) -> str:
    if not so_far.unknown:
        return f"The recovery rate so far is {so_far.rate:.1%}." * bool(so_far.treated)
    if not so_far.treated:
        return "The actuals do not tell the recovery rate so far."
    return f"The recovery rate so far is about {so_far.rate:.1%}; the actuals do not tell all."


def _stock(facility: Facility) -> str:
    stock = np.nan_to_num(facility.past.stock[-1]) * facility.holds

    def counted(line: int) -> str:
        unit = f" {facility.scenario.weight_unit}" * facility.lines[line].by_weight
        amount = f"{stock[line]:,.0f}" if stock[line] >= 10 else f"{stock[line]:.2g}"
        return f"{amount}{unit} {store_title(*facility.lines[line][:2])}"

    most = np.argsort(-stock, kind="stable")[: np.count_nonzero(stock)].tolist()
    rest = ["less of others"] * (len(most) > _MOST_NAMED)
    return joined([*map(counted, most[:_MOST_NAMED]), *rest]) or "no stock"


def _surprises(facility: Facility, judged: list[Surprise]) -> Iterator[str]:
    found = [own for own in judged if abs(own.ratio - 1) > _SLIGHT]
    if not found:
        yield f"No figure was over {_SLIGHT:.0%} from its forecast." * bool(judged)
        return
    found.sort(
        key=lambda own: -abs(math.log(own.ratio or _SLIGHT)) if own.ratio >= 0 else -math.inf
    )
    titles = (_title(facility, own) for own in found[:_MOST_NAMED])
    yield f"Furthest from forecast: {'; '.join(titles)}."
    if share := facility.scenario.follow:
        kept = [
            surprise.fields[0] in SHARE_FIELDS for surprise in found if not surprise.is_followed
        ]
        kinds = ["yields"] * any(kept) + ["trade far above its forecast"] * (not all(kept))
        but = f", but for {joined(kinds)}" * bool(kinds)
        yield f"The plan carries {share:.0%} of each surprise ahead{but}."
    else:
        yield "If that will last, set follow."


def _title(facility: Facility, surprise: Surprise) -> str:
    gap = f"{surprise.ratio - 1:+.0%}"
    if not surprise.has_ratio or surprise.forecast < 0:
        gap = f"{amount_text(surprise.actual)} for a forecast of {amount_text(surprise.forecast)}"
    return f"{surprise_title(facility.scenario, surprise)} ({gap})"
