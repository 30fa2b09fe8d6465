"""Starting the system's Chromium, for the page's tests and its benchmark."""

import shutil
from typing import Any

_FLAGS = [
    "--enable-unsafe-swiftshader",  # WebGL on a machine with no graphics card
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


def find_chromium() -> str | None:
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


def launch(playwright: Any, *flags: str) -> Any:
    return playwright.chromium.launch(executable_path=find_chromium(), args=[*_FLAGS, *flags])
