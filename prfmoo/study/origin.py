"""Which code and libraries give a run's figures."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Final

_PACKAGE: Final = Path(__file__).parents[1]
_WITHOUT_EFFECT: Final = ("cli", "examples", "inputs", "report", "tables")
_LIBRARIES: Final = ("clarabel", "moocore", "numpy", "pymoo", "scipy")


@cache
def origin() -> dict[str, str]:
    """The version alone would not do, since a checkout changes between versions."""
    code = hashlib.sha256()
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py")):
        if name.partition("/")[0] not in _WITHOUT_EFFECT:
            code.update((_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return {
        "prfmoo": f"{version('prfmoo')} (code {code.hexdigest()[:8]})",
        **{name: version(name) for name in _LIBRARIES},
    }


def differences(other: dict[str, str]) -> list[str]:
    return [
        f"{name} {theirs}, now {origin()[name]}"
        for name, theirs in other.items()
        if theirs != origin().get(name, theirs)
    ]
