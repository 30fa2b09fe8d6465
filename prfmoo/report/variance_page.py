"""The page of a review or a comparison: a bridge from one profit to the other, and its tables."""

from itertools import accumulate, pairwise
from pathlib import Path
from typing import Final, NamedTuple

from prfmoo.disk import replace_file
from prfmoo.errors import InputError
from prfmoo.report.rendering import asset, template_named
from prfmoo.tables.text import read_bytes
from prfmoo.variance.narrative import CAUSE_MEANINGS, Narrative
from prfmoo.variance.variance import Variance, narrative_of

_MARK: Final = '<meta name="prfmoo-page" content="variance">'


class BridgeBar(NamedTuple):
    """One bar of the bridge. `left` and `width` are percentages of the chart's width."""

    title: str
    figure: str
    kind: str  # "total", "gain", "loss", or "cut" for a total whose axis does not start at 0
    left: float
    width: float


def save_page(variance: Variance, path: Path) -> None:
    """Write the page. It may replace an earlier page of this kind, but no other file."""

    def write(temporary: Path) -> None:
        if path.exists() and _MARK.encode() not in read_bytes(path)[:1000]:
            raise InputError.at(
                path,
                "is not from a prfmoo review or comparison and would be replaced. "
                "Move it, or name another file with --out.",
            )
        temporary.write_bytes(render_variance(variance))

    replace_file(path, write)


def render_variance(variance: Variance) -> bytes:
    narrative = narrative_of(variance)
    effects = variance.causes.loc[[narrative.shows(effect) for effect in variance.causes["effect"]]]
    by_item = variance.causes.pivot(index="item", columns="cause", values="effect").fillna(0.0)
    causes = [cause for cause in CAUSE_MEANINGS if cause in set(effects["cause"])]
    page = template_named("variance.html").render(
        mark=_MARK,
        narrative=narrative,
        notes=variance.notes,
        bars=_bridge(narrative),
        meanings=CAUSE_MEANINGS,
        causes=causes,
        by_item=[(item, by_item.loc[item]) for item in effects["item"].unique()],
        style=asset("page.css") + asset("variance.css"),
    )
    return page.encode(errors="replace")


def _bridge(narrative: Narrative) -> list[BridgeBar]:
    """A waterfall chart from the first profit to the second, with a step for each cause."""
    first, last = narrative.before["profit"], narrative.after["profit"]
    levels = list(accumulate(narrative.by_cause.values(), initial=first))
    low, high = min(*levels, last), max(*levels, last)
    # The axis need not start at 0, so that small steps stay visible beside large totals.
    margin = (high - low) / 3 or abs(high) or 1.0
    base = min(max(0.0, low - margin), high + margin)
    low, high = min(low, base), max(high, base)

    def bar(title: str, figure: str, kind: str, *ends: float) -> BridgeBar:
        scale = 100 / (high - low or 1.0)
        return BridgeBar(
            title, figure, kind, (min(ends) - low) * scale, (max(ends) - min(ends)) * scale
        )

    kind = "cut" if base > 0 else "total"
    steps = (
        bar(cause, narrative.signed(effect), "gain" if effect > 0 else "loss", *ends)
        for (cause, effect), ends in zip(narrative.by_cause.items(), pairwise(levels), strict=True)
    )
    return [
        bar(narrative.sides[0], narrative.total(first), kind, base, first),
        *steps,
        bar(narrative.sides[1], narrative.total(last), kind, base, last),
    ]
