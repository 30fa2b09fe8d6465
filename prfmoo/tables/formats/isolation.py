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
# The time limit is the memory allowed divided by this rate, far slower than any reading that ends.
_BYTES_PER_SECOND: Final = 2**22
_GUARD: Final = "import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), 9)"


def read_in_subprocess(
    read: Callable[[Content], list[Worksheet]], content: Content, path: Path, memory: int
) -> list[Worksheet]:
    """Call `read(content)` in a child process that may use up to `memory` bytes.

    `read` refuses a file by raising an `InputError` without a place, and `path` is then added.
    """
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    pipe, deadline = subprocess.PIPE, time.monotonic() + memory / _BYTES_PER_SECOND
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child,
        _killed_with_parent(child.pid),
        ThreadPoolExecutor(1) as thread,
    ):
        exchange = thread.submit(child.communicate, pickle.dumps((read, content)))
        try:
            while not wait([exchange], _WATCH_SECONDS).done:
                if _memory_of(child.pid) > memory:
                    raise _too_large(path)
                if time.monotonic() > deadline:
                    raise InputError.at(path, damaged("reading it does not end"))
        finally:
            child.kill()
    stdout, stderr = exchange.result()
    if b"memory" in stderr.lower() and child.returncode:
        raise _too_large(path)
    if child.returncode:  # The reader raised an exception, or its Rust code panicked.
        last_line = stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError.at(path, damaged(last_line.partition(":")[0][:60]))
    sheets_or_cause: list[Worksheet] | str = pickle.loads(stdout)
    if isinstance(sheets_or_cause, str):
        raise InputError.at(path, sheets_or_cause)
    return sheets_or_cause


@contextmanager
def _killed_with_parent(process_id: int) -> Iterator[None]:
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
            guard.wait()  # It must end before the pipe closes, which would trigger it.


def _memory_of(process_id: int) -> int:
    """The resident memory of a process in bytes, or 0 if it has ended."""
    import psutil  # The child starts faster without this import.

    with suppress(psutil.Error):  # The process may have just ended.
        process = psutil.Process(process_id)
        # On Windows, a virtual environment's python.exe launches the real interpreter as a child.
        launched = process.children() if psutil.WINDOWS else []
        return sum(member.memory_info().rss for member in (process, *launched))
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
