"""How methods and measures look, in the page and in Python's figures alike."""

import html
from typing import Any, Final, NamedTuple

from prfmoo.run.record import RunRecord
from prfmoo.terms import CRITERIA, GRADE_TITLES, SIGNS, spoken


class Look(NamedTuple):
    colour: str
    symbol: str  # one of the few that Plotly can also draw in 3-D
    size: int


# Okabe and Ito's palette, which colour-blind readers can tell apart; no two share a look.
LOOKS: Final = {
    "exact": Look("#0072B2", "circle", 4),
    "nsga2": Look("#E69F00", "square", 4),
    "nsga3": Look("#009E73", "diamond", 5),
    "ga": Look("#D55E00", "cross", 14),
    "ga-feasible": Look("#CC79A7", "diamond", 13),
    "optimum": Look("#000000", "diamond-open", 12),
    "max-profit": Look("#000000", "square-open", 12),
    "given": Look("#882255", "circle-open", 12),
    "improved": Look("#882255", "circle", 10),
}
LAYOUT: Final[dict[str, Any]] = {
    "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "color": "#1c2733"},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "hoverlabel": {"namelength": -1},
}
AXIS: Final[dict[str, Any]] = {"gridcolor": "#e6eaee", "zeroline": False, "automargin": True}


class Measure(NamedTuple):
    """A column of plans that can stand on an axis."""

    key: str
    title: str
    unit: str
    better: int  # +1 if higher is better, -1 if lower, 0 if neither

    @property
    def axis_title(self) -> str:
        direction = {1: "higher is better", -1: "lower is better", 0: ""}[self.better]
        detail = ", ".join(filter(None, (self.unit, direction)))
        return f"{self.title} ({detail})" if detail else self.title

    @property
    def label_lines(self) -> tuple[str, str]:
        """For a narrow axis: "Disposal" over "$ ↓"."""
        arrow = {1: "↑", -1: "↓", 0: ""}[self.better]
        word = self.title.removesuffix(" cost").replace("Buy-back price", "Buy-back")
        return word, f"{self.unit} {arrow}".strip()


def measures(run: RunRecord) -> dict[str, Measure]:
    """The buy-back price, the criteria, profit and score; then each stream's price."""
    currency, weight_unit = run.scenario.currency, run.scenario.weight_unit
    listed = [
        Measure("acquisition_price", "Buy-back price", currency, 0),
        *(
            Measure(name, spoken(name).capitalize(), currency, int(sign))
            for name, sign in zip(CRITERIA, SIGNS, strict=True)
        ),
        Measure("profit", "Profit", currency, 1),
        Measure("score", "Score", "points", 1),
        *(
            Measure(
                name.column,
                f"Price of {name.item}, {GRADE_TITLES[name.grade]}",
                f"{currency} per {weight_unit if name.by_weight else 'piece'}".strip(),
                0,
            )
            for name in run.facility.names
            if name.grade != "disposed"
        ),
    ]
    return {measure.key: measure for measure in listed}


def plain(text: str) -> str:
    """Text that Plotly shows as typed, though it reads tags, %{fields} and $maths$ in labels."""
    return html.escape(text, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")
