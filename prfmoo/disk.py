"""Writing files whole or not at all, one process at a time in a folder."""

import hashlib
import itertools
import os
import shutil
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Final

from filelock import FileLock

from prfmoo.errors import Faults, InputError, warn

_LOCK: Final = ".prfmoo-lock"
_SCRATCH: Final = ".prfmoo-scratch"

Writer = Callable[[Path], object]


def require_writable_folder(folder: Path) -> None:
    """Refuse, before any long work, a folder that cannot be made or written to."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise _unwritable(folder, error.strerror or error) from None
    if not nearest.is_dir():
        raise InputError.at(nearest, "is a file, not a folder. Choose another folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise _unwritable(nearest, "the folder is read-only", " Choose another folder.")


def require_ours(folder: Path, names: Iterable[str], ours: Container[str], work: str) -> None:
    faults = Faults()
    for name in names:
        if name not in ours and os.path.lexists(folder / name):
            faults.add(
                folder / name,
                f"is not from a prfmoo {work} and would be replaced. "
                "Move it, or use another folder.",
            )
    faults.raise_if_any()


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep_if_edited(path: Path, written: str, work: str) -> None:
    """What the analyst has typed into a file of ours is theirs, so it gets a name of its own."""
    if path.is_file() and digest(path) != written:
        names = (path.with_stem(f"{path.stem}-edited-{n}") for n in itertools.count(1))
        kept = shutil.copy2(path, next(free for free in names if not os.path.lexists(free)))
        warn(f"{path} was edited after the last {work}, and is kept as {kept}.")


def replace_file(path: Path, write: Writer) -> None:
    with scratch_in(path.parent, path) as scratch:
        write(scratch / path.name)
        sync(scratch / path.name)
        (scratch / path.name).replace(path)


def create_file(path: Path, write: Writer) -> None:
    """As `replace_file`, but an existing file is left alone."""

    def write_if_free(aside: Path) -> None:
        if os.path.lexists(path):
            raise InputError.at(path, "exists already and was left alone. Choose a new name.")
        write(aside)

    replace_file(path, write_if_free)


@contextmanager
def scratch_in(folder: Path, place: Path | None = None) -> Iterator[Path]:
    """Hold `folder`, and give an empty one inside it from which files can be renamed into place.

    A failure to write is blamed on `place`, or else on the folder.
    """
    scratch, made = folder / _SCRATCH, []
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        with _held(folder):
            shutil.rmtree(scratch, ignore_errors=True)  # left by a process that was killed
            # Not mkdtemp: on Windows, its files would stay private to this user once moved out.
            scratch.mkdir()
            try:
                yield scratch
                sync(folder)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        hint = " If it is open in Excel, close it." if isinstance(error, PermissionError) else ""
        blamed = error.filename2 or place or folder
        raise _unwritable(blamed, error.strerror or error, hint) from error
    finally:
        for path in made:
            with suppress(OSError):  # only if nothing was written there
                path.rmdir()


@contextmanager
def undisturbed(folder: Path) -> Iterator[None]:
    """Wait for a save into `folder` to end, and keep the next one waiting."""
    with ExitStack() as stack:
        with suppress(OSError):  # a folder that is read-only can still be read
            if folder.is_dir():
                stack.enter_context(_held(folder))
        yield


def sync(path: Path) -> None:
    """Bring a file or a folder's listing to disk, so that a power cut cannot undo half a save."""
    is_folder = path.is_dir()
    # Windows and some network drives cannot sync a folder.
    with suppress(OSError) if is_folder else nullcontext():
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process dies, so a file left behind blocks nobody."""
    with FileLock(folder / _LOCK, mode=0o666):  # colleagues share folders
        try:
            yield
        finally:
            with suppress(OSError):  # a waiting process notices, and locks a new file
                (folder / _LOCK).unlink()


def _unwritable(place: object, cause: object, hint: str = "") -> InputError:
    return InputError.at(place, f"cannot be written: {cause}.{hint}")
