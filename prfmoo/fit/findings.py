"""What a fit found, in words, for its page and the terminal alike."""

from typing import Final

from prfmoo.fit.curve import Verdict
from prfmoo.fit.fitting import DemandFit
from prfmoo.formatting import counted, money
from prfmoo.terms import GRADE_TITLES

FIT_HEADER: Final = ("Item", "Grade", "Periods", "Prices", "Mean", "Volume", "Elasticity", "±")


def fit_row(verdict: Verdict) -> list[str]:
    """Returns a series' cells under `FIT_HEADER`."""
    series, curve = (verdict.curve or verdict).series, verdict.curve
    row = [series.item, GRADE_TITLES[series.grade], f"{len(series):,}"]
    if len(prices := series.prices):
        row += [f"{_price(prices.min())} to {_price(prices.max())}", _price(prices.mean())]
    else:
        row += ["-", "-"]
    if curve is None:
        return [*row, "-", "no curve", ""]
    margin = curve.t_critical * curve.elasticity_error
    return [*row, f"{curve.volume:,.1f}", f"{curve.elasticity:.2f}", f"{margin:.2f}"]


def fit_legend(fit: DemandFit) -> str:
    return (
        f"Volume: demand a {fit.period} at the mean price, at today's level and in an average "
        "season. Elasticity: the percent of sales lost, or of returns gained, for 1% on that "
        "price; ± gives its 95% interval. If prices were raised when demand was strong, buyers "
        "are more sensitive than this says."
    )


def curve_in_words(verdict: Verdict, currency: str) -> str:
    if (curve := verdict.curve) is None:
        return f"No curve. {verdict.reason}"
    series, sold_out = curve.series, int(curve.series.sold_out.sum())
    what, change = ("are brought in", "brings") if series.is_bought else ("are wanted", "loses")
    more = " more" if series.is_bought else ""
    stockouts = f", of which {sold_out:,} sold out" if sold_out else ""
    text = (
        f"At {money(curve.price, currency, _decimals(curve.price))}, {curve.volume:,.1f} a "
        f"{series.period.name} {what}, and 1% on the price {change} {curve.elasticity:.2f}%{more}. "
        f"The {curve.form} curve rests on {counted(len(series), series.period.name)}{stockouts}, "
        f"and allows for {' and '.join(curve.time_terms.names)}."
    )
    if not curve.time_terms.harmonics:
        text += " The history is too short to tell a season from the trend."
    return text


def _price(price: float) -> str:
    return f"{price:,.{_decimals(price)}f}"


def _decimals(price: float) -> int:
    return 2 if price >= 1 else 4
