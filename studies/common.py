"""What the study scripts share: their options, and writing tables and a page of findings."""

import argparse
import html
import re
import sys
import textwrap
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go

import prfmoo
from prfmoo.cli.app import tolerate_legacy_terminals
from prfmoo.disk import replace_file
from prfmoo.tables.text import as_path

BLUE, ORANGE = "#0072B2", "#E69F00"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; max-width: 1100px; margin: 24px auto;
       padding: 0 16px; }
li { margin-bottom: 6px; } div.table { overflow: auto; max-height: 640px; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 10px; border-bottom: 1px solid #d9dfe5; text-align: right; }
th { background: #f3f6f9; position: sticky; top: 0; } tr > :first-child { text-align: left; }
"""
_MOST_ROWS_ON_PAGE = 200


@dataclass
class Study:
    """One script's options, and the report that it builds up."""

    out: Path
    quick: bool
    workers: int | None
    scenario: prfmoo.Scenario | None
    scheduler: str | None = None
    redo: bool = False
    _findings: list[str] = field(default_factory=list)
    _sections: list[tuple[str, pd.DataFrame | go.Figure]] = field(default_factory=list)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def run(self, scenarios: Any, **settings: Any) -> pd.DataFrame:
        """The runs that succeeded. A failure is reported as a finding."""
        settings |= {"workers": self.workers, "scheduler": self.scheduler, "redo": self.redo}
        table = prfmoo.run_study(scenarios, out=self.out, **settings)
        errors = table["error"].dropna()
        if len(errors) == len(table):
            raise prfmoo.PrfmooError(f"Every run failed. The first: {errors.iloc[0]}")
        if len(errors):
            self.find(f"{len(errors)} runs failed and are left out. The first: {errors.iloc[0]}")
        return table[table["error"].isna()].drop(columns="error")

    def find(self, sentence: str) -> None:
        self._findings.append(sentence)

    def table(self, name: str, table: pd.DataFrame, title: str | None = None) -> None:
        """Write `name`.csv. With a title, show the table on the page as well."""
        self._tables[name] = table
        if title:
            self._sections.append((title, table))

    def chart(self, title: str, figure: go.Figure) -> None:
        self._sections.append((title, figure.update_layout(template="plotly_white")))

    def write(self, title: str) -> None:
        for name, table in self._tables.items():
            write = partial(table.map(_as_text).to_csv, index=False, encoding="utf-8-sig")
            replace_file(self.out / f"{name}.csv", write)
        if self.quick:
            self._findings.insert(0, "This is a --quick run, too small to draw conclusions from.")
        items = "".join(f"<li>{html.escape(finding)}</li>" for finding in self._findings)
        parts = [f"<h1>{html.escape(title)}</h1><h2>Findings</h2><ul>{items}</ul>"]
        has_plotly = False
        for heading, content in self._sections:
            parts.append(f"<h2>{html.escape(heading)}</h2>")
            if isinstance(content, pd.DataFrame):
                rows = content.head(_MOST_ROWS_ON_PAGE)
                table_html = rows.to_html(index=False, border=0, na_rep="", float_format=figure)
                parts.append(f'<div class="table">{table_html}</div>')
            else:
                options = {"full_html": False, "config": {"displaylogo": False}}
                parts.append(content.to_html(include_plotlyjs=not has_plotly, **options))
                has_plotly = True
        head = f'<meta charset="utf-8"><title>{html.escape(title)}</title><style>{_STYLE}</style>'
        page = self.out / "findings.html"
        text = f'<!doctype html><html lang="en">{head}{"".join(parts)}'
        replace_file(page, lambda path: path.write_text(text, encoding="utf-8"))
        for finding in self._findings:
            print(
                textwrap.fill(
                    finding,
                    100,
                    initial_indent="- ",
                    subsequent_indent="  ",
                    break_on_hyphens=False,
                )
            )
        print(f"Wrote {page} and {len(self._tables)} tables beside it.")


def buy_back_prices(
    scenario: prfmoo.Scenario, plans: pd.DataFrame
) -> dict[str, tuple[pd.DataFrame, Any]]:
    """For each product, its prices by plan and period, and its max_price if it has one."""
    data, found = scenario.to_dict(), {}
    for product in data.get("products") or [data["product"] | data["acquisition"]]:
        offers = [
            name for name in plans if str(name).startswith(f"price:{product['name']}:acquisition")
        ]
        found[product["name"]] = plans[offers or ["acquisition_price"]], product.get("max_price")
    return found


def figure(value: float) -> str:
    """Cents for large figures, three significant digits for small ones."""
    return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"


def plain(text: str) -> str:
    """Text that Plotly shows as typed."""
    return html.escape(text, quote=False)


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a name."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@]", cell) else cell


def main(
    conduct: Callable[[Study], None],
    about: str | None,
    takes_scenario: bool = True,
    keeps_runs: bool = True,
) -> None:
    parser = argparse.ArgumentParser(description=about)
    if takes_scenario:
        parser.add_argument("scenario", nargs="?", help="a .toml or .xlsx file (default: examples)")
    default = Path("out", Path(sys.argv[0]).stem)
    parser.add_argument(
        "--out",
        type=Path,
        default=default,
        metavar="DIR",
        help="resumes here" if keeps_runs else None,
    )
    parser.add_argument("--quick", action="store_true", help="a trial of about 10 seconds")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    if keeps_runs:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
        parser.add_argument("--redo", action="store_true", help="repeat runs that other code saved")
    tolerate_legacy_terminals()
    options = vars(parser.parse_args())
    options["out"] = as_path(options["out"], "--out")
    path = options.pop("scenario", None)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        study = Study(**options, scenario=prfmoo.load_scenario(path) if path else None)
        conduct(study)
        study.write(str(about).splitlines()[0].rstrip("."))
    except prfmoo.PrfmooError as error:
        parser.exit(2 if isinstance(error, prfmoo.InputError) else 1, f"Error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, f"\nInterrupted.{' The same command resumes the study.' * keeps_runs}\n")
