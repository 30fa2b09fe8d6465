"""The container of an .xls, which [MS-CFB] describes: streams kept as chains of sectors."""

from collections.abc import Sequence
from struct import iter_unpack, unpack_from
from typing import Final

_SMALL_STREAM: Final = 4096  # below this, a stream is kept in small sectors inside the first
_SMALL_SECTOR: Final = 64


def streams_in(content: bytes) -> dict[str, bytes]:
    """By name in small letters."""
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
    streams = {}
    for name, start, length in entries[1:]:
        is_small = length < _SMALL_STREAM
        title = name.decode("utf-16-le", "replace").partition("\0")[0].lower()
        if length and title not in streams:  # an embedded workbook comes later
            streams[title] = (
                _chain(small, _SMALL_SECTOR, links, start)
                if is_small
                else _chain(body, size, table, start)
            )
    return streams


def _numbers(data: bytes) -> list[int]:
    return list(unpack_from(f"<{len(data) // 4}I", data))


def _chain(body: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    sectors: list[bytes] = []
    while at < len(table) and len(sectors) <= len(table):  # a damaged one may be a loop
        sectors.append(body[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(sectors)
