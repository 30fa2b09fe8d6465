"""The container of an .xls, which [MS-CFB] describes: streams kept as chains of sectors."""

from collections.abc import Sequence
from itertools import product
from struct import iter_unpack, unpack_from
from typing import Final

_SMALL_STREAM: Final = 4096  # below this, a stream is kept in small sectors inside the first
_SMALL_SECTOR: Final = 64


def workbook_stream(content: bytes) -> bytes | None:
    size = 2 ** content[30]
    body = content[size:]
    directory, _, _, small_table, _, more, count = unpack_from("<7I", content, 48)
    parts = _numbers(content[76:512])
    for _ in range(count):  # of a file above 7 MB
        *others, more = _numbers(body[more * size : (more + 1) * size])
        parts += others
    table = _numbers(b"".join(body[at * size : (at + 1) * size] for at in parts))
    entries = list(iter_unpack("<64s52xII4x", _chain(body, size, table, directory)))
    small = _chain(body, size, table, entries[0][1])
    links = _numbers(_chain(body, size, table, small_table))
    # Calamine prefers the later format, where a file has both.
    for title, (name, start, length) in product(("workbook\0", "book\0"), entries):
        if name.decode("utf-16-le", "replace").lower().startswith(title):
            if length < _SMALL_STREAM:
                return _chain(small, _SMALL_SECTOR, links, start)
            return _chain(body, size, table, start)
    return None


def _numbers(data: bytes) -> list[int]:
    return list(unpack_from(f"<{len(data) // 4}I", data))


def _chain(body: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    sectors: list[bytes] = []
    while at < len(table) and len(sectors) <= len(table):  # a damaged one may be a loop
        sectors.append(body[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(sectors)
