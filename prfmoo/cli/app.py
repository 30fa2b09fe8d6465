"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from prfmoo import terms
from prfmoo.cli.serve_command import serve
from prfmoo.cli.shared_options import (
    AsJson,
    AtLeast,
    AtMost,
    Changes,
    Objectives,
    Page,
    RunDir,
    Verbose,
)
from prfmoo.cli.study_command import study
from prfmoo.errors import quoted

app = typer.Typer(
    help="A Pareto explorer for pricing at product recovery facilities. Start with: prfmoo run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"prfmoo {version('prfmoo')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: Annotated[
        Path | None,
        typer.Argument(help="A .toml file or workbook; by default the paper's example."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path(
        "prfmoo-run"
    ),
    changes: Changes = None,
    objectives: Objectives = None,
    seed: Annotated[int, typer.Option(help="One seed gives one result.")] = terms.DEFAULT_SEED,
    methods: Annotated[
        str,
        typer.Option(help="Which to run, with commas; also rnsga3, random, nsga2-stock and more."),
    ] = ",".join(terms.DEFAULT_METHODS),
    rule: Annotated[
        str, typer.Option(help=f"How to pick the compromise: {', '.join(terms.RULES)}, safest.")
    ] = terms.DEFAULT_RULE,
    weight: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="An objective's weight; together they replace the scenario's.",
        ),
    ] = None,
    at_most: AtMost = None,
    at_least: AtLeast = None,
    evaluations: Annotated[
        int, typer.Option(help="Budget of each search; ga keeps the paper's.")
    ] = terms.DEFAULT_EVALUATIONS,
    encoding: Annotated[
        str, typer.Option(help="What the searches' genes stand for: levels or shares.")
    ] = terms.DEFAULT_ENCODING,
    points: Annotated[
        int | None,
        typer.Option(help="Plans on the exact front: up to 2,000, or 200 for two objectives."),
    ] = None,
    compare: Annotated[
        list[Path] | None,
        typer.Option(metavar="PRICES", help="A price list to compare; may repeat."),
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Also write run.xlsx for Excel.")] = False,
    open_page: Annotated[bool, typer.Option("--open", help="Open the page when done.")] = False,
    verbose: Verbose = False,
) -> None:
    """Solve a scenario with every method, and recommend prices."""
    import prfmoo
    from prfmoo.cli import console, run_details, run_view
    from prfmoo.cli.assignments import parse_numbers, with_changes
    from prfmoo.decision.weights import checked_weights, warn_of_absent
    from prfmoo.io.runs import folder as run_folder
    from prfmoo.io.runs.saving import save_or_set_aside
    from prfmoo.run.options import named_sources
    from prfmoo.run.result import record_of
    from prfmoo.scenario.schema import criteria_of, with_objectives
    from prfmoo.tables.text import as_path

    with console.reporting(), console.warnings_held(not verbose) as warnings:
        if no_report and open_page:
            raise prfmoo.InputError.at("--open", "needs the page that --no-report leaves out.")
        loaded = prfmoo.example() if scenario is None else prfmoo.load_scenario(scenario)
        loaded = with_objectives(with_changes(loaded, changes), objectives)
        if weights := parse_numbers(weight, "--weight"):
            criteria = criteria_of(loaded)
            loaded = loaded.changed(
                {"preferences.weights": checked_weights(weights, criteria, "--weight")}
            )
            warn_of_absent(weights, criteria, "--weight")
        out = as_path(out, "--out")
        names = [run_folder.PLANS, run_folder.PRICES, run_folder.SUMMARY]
        if loaded.periods:
            names.append(run_folder.EXPECTED)
        views = [] if no_report else [run_folder.REPORT]
        if xlsx:
            views.append(run_folder.WORKBOOK)
        names += views
        run_folder.require_writable(out, names)
        is_paper_example = scenario is None and not changes
        paper_prices = {"the paper's Table 4": prfmoo.example_prices()} if is_paper_example else {}
        with console.progress() as progress:
            result = prfmoo.explore(
                loaded,
                seed=seed,
                methods=methods,
                rule=rule.lower(),
                evaluations=evaluations,
                encoding=encoding.lower(),
                points=points,
                at_most=parse_numbers(at_most, "--at-most"),
                at_least=parse_numbers(at_least, "--at-least"),
                compare=paper_prices | named_sources(compare or []),
                progress=lambda method, share: progress(terms.METHOD_TITLES[method], share),
            )
            progress("Writing files", 0)
            record = record_of(result).read_from(scenario, changes or [], bool(weights))
            page = {
                run_folder.REPORT: lambda path: prfmoo.write_report(prfmoo.Result(record), path)
            }
            save_or_set_aside(record, out, xlsx, {} if no_report else page)
        written = [name for name in names if (out / name).exists()]
        if verbose:
            run_details.show_run(record, out, written)
        else:
            run_view.show_run(record, out, written, warnings)
        if not set(views) <= set(written):
            raise typer.Exit(1)
        if open_page:
            import webbrowser

            webbrowser.open((out / run_folder.REPORT).resolve().as_uri())


app.command()(serve)
app.command()(study)


@app.command()
def evaluate(
    scenario: Annotated[Path, typer.Argument(help="A .toml file or a workbook.")],
    prices: Annotated[Path, typer.Argument(help="A price list, such as prices.csv.")],
    changes: Changes = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Say what a price list earns, and which prices to change."""
    import prfmoo
    from prfmoo.cli import console, evaluate_view
    from prfmoo.cli.assignments import with_changes

    with console.reporting(), console.warnings_held(not (verbose or as_json)) as warnings:
        evaluation = prfmoo.evaluate(with_changes(prfmoo.load_scenario(scenario), changes), prices)
        if as_json:
            console.print_json(evaluate_view.as_json(evaluation))
            return
        evaluate_view.show_evaluation(evaluation, warnings, verbose)


@app.command()
def review(
    run: RunDir,
    scenario: Annotated[Path, typer.Argument(help="A scenario that has actuals.")],
    out: Page = Path("prfmoo-review.html"),
    as_json: AsJson = False,
) -> None:
    """Hold a run's plan against what happened, and say where the profit went."""
    import prfmoo
    from prfmoo.cli import variance_view

    variance_view.answer(lambda: prfmoo.review(run, scenario), out, as_json)


@app.command()
def compare(
    before: RunDir, after: RunDir, out: Page = Path("prfmoo-compare.html"), as_json: AsJson = False
) -> None:
    """Set two runs' plans side by side: what differs, and what that does to profit."""
    import prfmoo
    from prfmoo.cli import variance_view

    variance_view.answer(lambda: prfmoo.compare(before, after), out, as_json)


@app.command()
def fit(
    history: Annotated[
        list[Path],
        typer.Argument(help="A sales export with date, item, price and quantity, or several."),
    ],
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scenario to copy with the new curves.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results.")] = Path(
        "prfmoo-fit"
    ),
    curve: Annotated[
        str | None, typer.Option(help="linear or exponential; by default as in the scenario.")
    ] = None,
    period: Annotated[
        str | None, typer.Option(help="day, week or month; by default what suits the history.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING",
            help="If a guess is wrong: date, item, grade, quantity, price, amount, discount, "
            "status, unit, currency, ... The heading 'none' turns a role off.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit demand curves, and the response of returns, to a history of sales."""
    import prfmoo
    from prfmoo.cli import assignments, console, fit_view
    from prfmoo.fit import output_files
    from prfmoo.report.fit_page import render_fit
    from prfmoo.tables.text import as_path

    with console.reporting():
        loaded = None if scenario is None else prfmoo.load_scenario(scenario)
        out, names = as_path(out, "--out"), output_files.file_names(scenario)
        output_files.require_writable(out, names)
        fitted = prfmoo.fit_demand(
            history,
            loaded,
            curve=curve and curve.lower(),
            period=period and period.lower(),
            columns=assignments.columns_in(column),
        )
        output_files.save_fit(fitted, lambda path: path.write_bytes(render_fit(fitted)), out, names)
        if as_json:
            console.print_json(fit_view.as_json(fitted))
        else:
            fit_view.show_fit(fitted, [out / name for name in names])
        if not all((out / name).exists() for name in names):
            raise typer.Exit(1)


@app.command()
def weights(
    matrices: Annotated[
        list[Path], typer.Argument(metavar="MATRIX...", help="A table each; several are a group.")
    ],
    method: Annotated[
        str | None,
        typer.Option(
            help="column-mean (unless a workbook names another), eigenvector or geometric-mean."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn pairwise comparisons into weights, and check their consistency."""
    import prfmoo
    from prfmoo.cli import console, weights_view

    with console.reporting():
        weighting = prfmoo.derive_weights(*matrices, method=method)
        if as_json:
            console.print_json(weights_view.as_json(weighting))
        else:
            weights_view.show_weighting(weighting)


@app.command()
def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `run` or `study` wrote.")
    ],
) -> None:
    """Rebuild the page of a saved run or study."""
    import prfmoo
    from prfmoo.cli import console
    from prfmoo.io.runs import folder as run_folder
    from prfmoo.study import export
    from prfmoo.study.store import holds_study
    from prfmoo.tables.text import as_path

    with console.reporting():
        folder = as_path(folder, "DIR")
        if holds_study(folder):
            export.require_free(folder, [export.PAGE])
            prfmoo.write_report(prfmoo.load_study(folder), folder / export.PAGE)
            console.line(f"Wrote {folder / export.PAGE}")
            if not (folder / run_folder.PLANS).exists():
                return
        result = prfmoo.load_result(folder)
        run_folder.require_writable(folder, [run_folder.REPORT])
        prfmoo.write_report(result, folder / run_folder.REPORT)
        console.line(f"Wrote {folder / run_folder.REPORT}")


@app.command()
def init(
    path: Annotated[
        Path, typer.Argument(help="A new .xlsx or .toml file; .csv for the recycler's history.")
    ],
    example: Annotated[
        str, typer.Option(help="paper-pc, e-bike, recycler, it-refurbisher or green-recycler.")
    ] = "paper-pc",
) -> None:
    """Write an example scenario to edit, with every field explained."""
    import prfmoo
    from prfmoo.cli import console
    from prfmoo.examples import save_history

    with console.reporting():
        if path.suffix.lower() == ".csv" and example == "recycler":
            save_history(path)
            console.line(f"Wrote {path}, the recycler's invented sales. To find its curves:")
            console.line(f"  prfmoo fit {quoted(path.as_posix())}")
            return
        prfmoo.save_scenario(prfmoo.example(example), path)
        console.line(f"Wrote {path}. Put in your own figures, then:")
        console.line(f"  prfmoo run {quoted(path.as_posix())}")


def tolerate_legacy_terminals() -> None:
    """Escape any character that the terminal's code page lacks, instead of failing on it."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")


def main() -> None:
    tolerate_legacy_terminals()
    # Collect garbage rarely: scanning the libraries' long-lived objects takes half a second.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    app(prog_name="prfmoo")
