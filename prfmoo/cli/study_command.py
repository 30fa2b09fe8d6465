"""The command `prfmoo study`. It imports what it needs when it runs, so that `--help` is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from prfmoo import terms
from prfmoo.cli.shared_options import AtLeast, AtMost, Objectives
from prfmoo.errors import Faults, InputError

if TYPE_CHECKING:
    from prfmoo.scenario.schema import Scenario

_METHODS: Final = "ga,ga-feasible,ga-feasible-sweep,random,nsga2,nsga3,nsga2-stock,nsga3-stock"
_MOST_SEEDS: Final = 10_000


def study(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO]...",
            help="Files, or names of examples such as recycler; by default the paper's example.",
        ),
    ] = None,
    methods: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            help="Which to run; by default eight searches. For --vary alone, optimum is quickest.",
            show_default=False,
        ),
    ] = _METHODS,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Run each search with seeds 1 to N.")
    ] = 10,
    evaluations: Annotated[
        int, typer.Option(metavar="N", help="One budget for every search.")
    ] = terms.DEFAULT_EVALUATIONS,
    objectives: Objectives = None,
    at_most: AtMost = None,
    at_least: AtLeast = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH=A,B,C",
            help="Try each value, written as for --set, beside the unchanged scenario. "
            "If repeated, one field changes at a time.",
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the results, where a study resumes.")
    ] = Path("prfmoo-study"),
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    redo: Annotated[
        bool, typer.Option("--redo", help="Repeat the saved runs that other code made.")
    ] = False,
) -> None:
    """Compare methods over many seeds, scenarios and what-ifs."""
    import prfmoo
    from prfmoo.cli import assignments, console, study_view
    from prfmoo.size_limits import require_count
    from prfmoo.study import export
    from prfmoo.tables.text import as_path

    with console.reporting():
        named = _loaded(scenarios or ["paper-pc"])
        for scenario in named.values():  # A value may be ambiguous in only one of them.
            changes = assignments.variations(vary, scenario)
        export.require_writable(out := as_path(out, "--out"))
        try:
            with console.progress() as progress:
                progress("Planning the runs", 0)
                prfmoo.run_study(
                    named,
                    changes={"base": {}} | changes,
                    methods=methods,
                    seeds=range(1, require_count("--seeds", seeds, 1, _MOST_SEEDS) + 1),
                    evaluations=evaluations,
                    objectives=objectives,
                    at_most=assignments.parse_numbers(at_most, "--at-most"),
                    at_least=assignments.parse_numbers(at_least, "--at-least"),
                    out=out,
                    workers=workers,
                    scheduler=scheduler,
                    redo=redo,
                    progress=lambda done, total: progress(
                        f"{done:,} of {total:,} done", done / total
                    ),
                )
                progress("Writing files", 1)
                finished = prfmoo.load_study(out)
                written = export.save_study(
                    finished, out, lambda path: prfmoo.write_report(finished, path)
                )
        except KeyboardInterrupt:
            advice = f"Any finished runs are kept in {out}. To go on, give the same command again."
            console.line(f"Interrupted. {advice}", err=True)
            raise typer.Exit(130) from None
        study_view.show_study(finished, out, written)
        if written != list(export.NAMES) or finished.runs["error"].notna().any():
            raise typer.Exit(1)


def _loaded(words: list[str]) -> "dict[str, Scenario]":
    """The scenarios by their titles, or as they were typed if two share a title."""
    import prfmoo
    from prfmoo.scenario.schema import title_of

    faults, loaded = Faults(), {}
    for word in words:
        # A bare word that is no file can only be meant as the name of an example.
        is_file = (path := Path(word)).suffix or path.name != word or path.is_file()
        try:
            if word in loaded:
                raise InputError.at(word, "is given twice. Keep one.")
            loaded[word] = prfmoo.load_scenario(word) if is_file else prfmoo.example(word)
        except InputError as error:
            faults.extend(error.faults)
    faults.raise_if_any()
    by_title = {title_of(scenario): scenario for scenario in loaded.values()}
    return by_title if len(by_title) == len(loaded) else loaded
