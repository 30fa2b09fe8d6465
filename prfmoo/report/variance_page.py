"""The page of a review or a comparison: a bridge from one profit to the other, and its tables."""

from itertools import accumulate, pairwise
from pathlib import Path
from typing import Final, NamedTuple

from prfmoo.disk import replace_file
from prfmoo.errors import InputError
from prfmoo.report.rendering import asset, template_named
from prfmoo.tables.text import read_bytes
from prfmoo.variance.narrative import MEANINGS, Words
from prfmoo.variance.variance import Variance, words_of

_MARK: Final = '<meta name="prfmoo-page" content="variance">'


class Bar(NamedTuple):
    title: str
    figure: str
    kind: str  # total, gain or loss; or cut, for a total whose 0 is out of sight
    left: float  # these two in percent
    width: float


def save_page(variance: Variance, path: Path) -> None:
    """Over an earlier page of this kind, and over no other file."""

    def write(aside: Path) -> None:
        if path.exists() and _MARK.encode() not in read_bytes(path)[:1000]:
            raise InputError.at(
                path,
                "is not from a prfmoo review or comparison and would be replaced. "
                "Move it, or name another file with --out.",
            )
        aside.write_bytes(render_variance(variance))

    replace_file(path, write)


def render_variance(variance: Variance) -> bytes:
    words = words_of(variance)
    effects = variance.causes.loc[[words.shows(effect) for effect in variance.causes["effect"]]]
    by_item = variance.causes.pivot(index="item", columns="cause", values="effect").fillna(0.0)
    causes = [cause for cause in MEANINGS if cause in set(effects["cause"])]
    page = template_named("variance.html").render(
        mark=_MARK,
        words=words,
        notes=variance.notes,
        bars=bridge(variance, words),
        meanings=MEANINGS,
        causes=causes,
        by_item=[(item, by_item.loc[item]) for item in effects["item"].unique()],
        style=asset("page.css") + asset("variance.css"),
    )
    return page.encode(errors="replace")


def bridge(variance: Variance, words: Words) -> list[Bar]:
    first, last = variance.before["profit"], variance.after["profit"]
    levels = list(accumulate(words.by_cause.values(), initial=first))
    low, high = min(*levels, last), max(*levels, last)
    # The steps are what matters, so the totals may start out of sight.
    margin = (high - low) / 3 or abs(high) or 1.0
    base = min(max(0.0, low - margin), high + margin)
    low, high = min(low, base), max(high, base)

    def bar(title: str, figure: str, kind: str, *ends: float) -> Bar:
        scale = 100 / (high - low or 1.0)
        return Bar(title, figure, kind, (min(ends) - low) * scale, (max(ends) - min(ends)) * scale)

    kind = "cut" if base > 0 else "total"
    steps = (
        bar(cause, words.signed(effect), "gain" if effect > 0 else "loss", *ends)
        for (cause, effect), ends in zip(words.by_cause.items(), pairwise(levels), strict=True)
    )
    return [
        bar(words.sides[0], words.total(first), kind, base, first),
        *steps,
        bar(words.sides[1], words.total(last), kind, base, last),
    ]
