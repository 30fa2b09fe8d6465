"""`prfmoo serve`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[RUN]", help="A folder that `run` wrote.")
    ] = Path("prfmoo-run"),
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="By default, any free one.", show_default=False)
    ] = 0,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
) -> None:
    """Explore a run in the browser, with the exact solver behind every change."""
    import threading
    import webbrowser

    import prfmoo
    from prfmoo.cli import console
    from prfmoo.live import server
    from prfmoo.run.result import record_of

    def announce(address: str) -> None:
        console.line(f"The explorer is at {address}")
        console.line("Press Ctrl-C to stop it.")
        if not no_open:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with console.reporting():
        run = record_of(prfmoo.load_result(folder))
        with suppress(KeyboardInterrupt):
            server.serve(run, port, announce)
        console.line("Stopped.")
