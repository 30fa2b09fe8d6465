"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print the full tables.")]
RunDir = Annotated[Path, typer.Argument(help="A folder that `run` wrote.")]
Page = Annotated[Path, typer.Option(metavar="FILE", help="Where the page goes.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change a field: =5, =[5,5,6] by period, =+10%, +=5, -=5 or =none; may repeat.",
    ),
]
Objectives = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="Two or more criteria, such as profit,disposal_cost."),
]
AtMost = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="A cap on a cost or a declared criterion; may repeat."),
]
AtLeast = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="A floor under revenue, profit, recovery_rate or a declared criterion.",
    ),
]
