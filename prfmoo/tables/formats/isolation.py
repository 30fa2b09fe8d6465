"""Reading a file in a process of its own, which is stopped before it takes too much memory.

Calamine fills the whole rectangle around a sheet's cells, trusts the counts in a damaged file, and
aborts its process when memory runs out. So a file of 1 kB could otherwise end a notebook's kernel.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final, TypeVar

from prfmoo.errors import InputError
from prfmoo.tables.formats.worksheet import Worksheet, damaged

Content = TypeVar("Content", bytes, str)

_WATCH_SECONDS: Final = 0.02
_BYTES_A_SECOND: Final = 2**22  # of the memory allowed; far slower than any reading that ends
_GUARD: Final = "import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), 9)"


def read_apart(
    read: Callable[[Content], list[Worksheet]], content: Content, path: Path, memory: int
) -> list[Worksheet]:
    """`read` refuses a file by raising an `InputError` with no place."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    pipe, deadline = subprocess.PIPE, time.monotonic() + memory / _BYTES_A_SECOND
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child,
        _ending_with_us(child.pid),
        ThreadPoolExecutor(1) as thread,
    ):
        talk = thread.submit(child.communicate, pickle.dumps((read, content)))
        try:
            while not wait([talk], _WATCH_SECONDS).done:
                if _memory_of(child.pid) > memory:
                    raise _too_large(path)
                if time.monotonic() > deadline:
                    raise InputError.at(path, damaged("reading it does not end"))
        finally:
            child.kill()
    answer, complaint = talk.result()
    if b"memory" in complaint.lower() and child.returncode:
        raise _too_large(path)
    if child.returncode:  # by an exception, or by one of Rust's panics
        last_line = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError.at(path, damaged(last_line.partition(":")[0][:60]))
    found: list[Worksheet] | str = pickle.loads(answer)
    if isinstance(found, str):
        raise InputError.at(path, found)
    return found


@contextmanager
def _ending_with_us(process_id: int) -> Iterator[None]:
    """Start a guard that kills the reader if this process is killed, and so cannot watch it.

    The guard waits on a pipe from us, which any system closes when we end. A thread in the reader
    would not do, since compiled code may hold the interpreter lock while memory fills.
    """
    command = [sys.executable, "-I", "-S", "-c", _GUARD, str(process_id)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as guard:
        try:
            yield
        finally:
            guard.kill()
            guard.wait()  # before the pipe closes, which is its signal


def _memory_of(process_id: int) -> int:
    import psutil  # not in the child, which is the quicker to start

    with suppress(psutil.Error):  # it has just ended
        process = psutil.Process(process_id)
        launched = process.children() if psutil.WINDOWS else []  # by a venv's python.exe
        return sum(own.memory_info().rss for own in (process, *launched))
    return 0


def _too_large(path: Path) -> InputError:
    return InputError.at(
        path,
        "takes too much memory to read: it has a cell far from its table, has too many cells, or "
        "is damaged. Delete the rows, columns and sheets not needed, or save it as .xlsx.",
    )


if __name__ == "__main__":
    reader, given = pickle.load(sys.stdin.buffer)
    try:
        pickle.dump(reader(given), sys.stdout.buffer)
    except InputError as refusal:
        pickle.dump(str(refusal), sys.stdout.buffer)
