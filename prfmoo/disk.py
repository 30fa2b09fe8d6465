"""Atomic writing of files, under a lock that admits one process at a time to a folder.

Files are written to a scratch folder (`scratch_in`) and then renamed into place, either singly
(`replace_file`) or as a set that is rolled back if it is interrupted (`swap_in`).
"""

import errno
import hashlib
import itertools
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Final

from filelock import FileLock

from prfmoo.errors import Fault, Faults, InputError, warn

_LOCK: Final = ".prfmoo-lock"
_SCRATCH: Final = ".prfmoo-scratch"
# This folder holds the earlier files during a swap. If it is left over, the swap was cut short.
PREVIOUS: Final = ".prfmoo-previous"
_INCOMING: Final = "incoming"  # This file in that folder lists the names of the new files.

# A function that writes a file at the path that it is given.
Writer = Callable[[Path], object]


class UnwritableError(InputError):
    """The system refused to write a file or a folder."""


class HeldOpenError(UnwritableError):
    """A file cannot be replaced, most likely because another program has it open."""


def require_writable_folder(folder: Path) -> None:
    """Refuse, before any long work, a folder that cannot be made or written to.

    The check is a trial write, since permissions say little on Windows and on network drives.
    """
    try:
        resolved = Path(os.path.realpath(folder))
        nearest = next((path for path in (resolved, *resolved.parents) if path.exists()), resolved)
        if nearest.is_file():
            raise InputError.at(nearest, "is a file, not a folder. Choose another folder.")
        # The name is unique, so that clearing up cannot disturb another process's save.
        trial = nearest / f".prfmoo-{secrets.token_hex(4)}"
        try:
            (trial / resolved.relative_to(nearest)).mkdir(parents=True)
            (trial / _LOCK).write_bytes(b"trial")
        finally:
            shutil.rmtree(trial, ignore_errors=True)
    except OSError as error:
        raise UnwritableError([_write_fault(folder, error, "Choose another folder.")]) from None


def require_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse any of these files that another program holds open. The check changes no file."""
    faults = Faults()
    for name in sorted(names):
        try:
            _try_replacing(folder / name)
        except OSError as error:
            faults.append(_write_fault(folder / name, error))
    if faults:
        raise HeldOpenError(faults)


def _try_replacing(path: Path) -> None:
    if not path.is_file():
        return
    try:
        path.open("r+b").close()
    except OSError as error:
        # Except on Windows, a file that we may only read can still be replaced.
        if error.errno != errno.EACCES or os.name == "nt" or os.access(path, os.W_OK):
            raise
    path.rename(path)  # Windows refuses this even if the other program lets us write.


def refuse_foreign_files(
    folder: Path, names: Iterable[str], ours: Container[str], work: str
) -> None:
    """Refuse to overwrite a file that is not among `ours`. `work` is "run" or "fit"."""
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
    """The SHA-256 hash of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep_if_edited(path: Path, written: str, work: str) -> None:
    """Copy a file to a new name if its digest differs from `written`, to save the user's edits."""
    if path.is_file() and digest(path) != written:
        names = (path.with_stem(f"{path.stem}-edited-{n}") for n in itertools.count(1))
        free_name = next(name for name in names if not os.path.lexists(name))
        kept = shutil.copy2(path, free_name)
        warn(f"{path} was edited after the last {work}, and is kept as {kept}.")


def replace_file(path: Path, write: Writer) -> None:
    """Write a file atomically: `write` fills a temporary file, which is then renamed to `path`."""
    with scratch_in(path.parent, path) as scratch:
        write(scratch / path.name)
        sync(scratch / path.name)
        (scratch / path.name).replace(path)


def create_file(path: Path, write: Writer) -> None:
    """Like `replace_file`, but refuse if the file exists."""

    def write_if_free(temporary: Path) -> None:
        if os.path.lexists(path):
            raise InputError.at(path, "exists already and was left alone. Choose a new name.")
        write(temporary)

    replace_file(path, write_if_free)


def write_or_leave_out(path: Path, write: Writer) -> None:
    """Write a page or a workbook, but only warn if a bug prevents it, so the results are saved."""
    try:
        write(path)
    except (OSError, UnwritableError):
        raise  # A failure of the disk would affect the other files too.
    except Exception as error:
        path.unlink(missing_ok=True)
        warn(
            f"{path.name} is left out, because of a fault in prfmoo and not in your input "
            f"({type(error).__name__}: {error}). The other files are saved."
        )


def swap_in(folder: Path, scratch: Path, earlier: Collection[str]) -> None:
    """Move all files from `scratch` into `folder`, or none of them.

    The files of `folder` that are named in `earlier` are replaced or deleted.
    """
    incoming = sorted(path.name for path in scratch.iterdir())
    (scratch / PREVIOUS).mkdir()
    for name in earlier:
        shutil.copyfile(folder / name, scratch / PREVIOUS / name)
    (scratch / PREVIOUS / _INCOMING).write_bytes(os.fsencode("\n".join(incoming)))
    for path in scratch.rglob("*"):
        sync(path)
    (scratch / PREVIOUS).rename(folder / PREVIOUS)
    try:
        sync(folder)
        for name in incoming:
            (scratch / name).replace(folder / name)
        for name in set(earlier) - set(incoming):
            (folder / name).unlink()
        sync(folder)
        (folder / PREVIOUS).rename(scratch / PREVIOUS)
    except BaseException:
        _roll_back(folder, scratch)
        raise


def _roll_back(folder: Path, scratch: Path) -> None:
    """Undo a swap that was cut short, if there is one."""
    previous = folder / PREVIOUS
    if not (previous / _INCOMING).is_file():
        return
    earlier = {path.name for path in previous.iterdir()} - {_INCOMING}
    incoming = os.fsdecode((previous / _INCOMING).read_bytes()).splitlines()
    for name in {path.name for path in folder.iterdir()} & (set(incoming) - earlier):
        (folder / name).unlink()
    for name in earlier:
        backup, current = previous / name, folder / name
        # A file that was never swapped may be locked, which is what stopped the swap.
        if not current.is_file() or current.read_bytes() != backup.read_bytes():
            shutil.copyfile(backup, scratch / name)
            (scratch / name).replace(current)
    shutil.rmtree(previous.rename(scratch / PREVIOUS))


@contextmanager
def scratch_in(folder: Path, place: Path | None = None) -> Iterator[Path]:
    """Lock `folder`, and yield an empty folder inside it from which files can be renamed.

    An error in writing names `place`, or else the folder.
    """
    scratch, created = folder / _SCRATCH, []
    try:
        created = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            shutil.rmtree(scratch, ignore_errors=True)  # A killed process may have left one.
            # With mkdtemp, files would stay private to this user on Windows, even once moved out.
            scratch.mkdir()
            try:
                _roll_back(folder, scratch)
                yield scratch
                sync(folder)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        is_held_open = isinstance(error, PermissionError) and error.filename2
        fault = _write_fault(error.filename2 or place or folder, error)
        raise (HeldOpenError if is_held_open else UnwritableError)([fault]) from error
    finally:
        with suppress(OSError):  # The new folders are removed only if they are still empty.
            for path in created:
                path.rmdir()


@contextmanager
def locked_for_reading(folder: Path) -> Iterator[None]:
    """Wait for a save into `folder` to end, and keep the next one waiting."""
    with ExitStack() as stack:
        with suppress(OSError):  # A read-only folder cannot be locked, but can still be read.
            if folder.is_dir():
                stack.enter_context(_locked(folder))
        yield


def sync(path: Path) -> None:
    """Flush a file or a folder's listing to disk, so that a power cut cannot undo half a save."""
    is_folder = path.is_dir()
    # Windows and some network drives cannot sync a folder.
    with suppress(OSError) if is_folder else nullcontext():
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Lock a folder. The system frees the lock if the process dies, so a stale file is harmless."""
    with FileLock(folder / _LOCK, mode=0o666):  # Colleagues may share a folder.
        try:
            yield
        finally:
            with suppress(OSError):  # A waiting process notices this, and locks a new file.
                (folder / _LOCK).unlink()


def _write_fault(place: object, error: OSError, way_out: str = "") -> Fault:
    if not way_out and (isinstance(error, PermissionError) or error.errno == errno.EBUSY):
        way_out = "If it is open in Excel or another program, close it."
    return Fault(str(place), f"cannot be written: {error.strerror or error}. {way_out}".strip())
