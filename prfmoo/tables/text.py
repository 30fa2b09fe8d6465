"""Reading a file's bytes, decoding them in whichever encoding they have, and parsing CSV."""

import codecs
import csv
import os
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Final

from prfmoo.errors import InputError, shown, warn
from prfmoo.size_limits import FILE_BYTES, TableSize
from prfmoo.tables.sheets import Cell, Sheet, gather_rows, unescaped

_BYTE_ORDER_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETIC_PAGES: Final = [f"cp{number}" for number in range(1250, 1258)]
_EAST_ASIAN_PAGES: Final = ["gbk", "cp932", "cp949", "cp950"]
# In Western text, accented letters stand among plain ones and symbols stand outside words.
_NOT_WESTERN: Final = re.compile(r"[À-ÖØ-öø-ÿ]{4}|[^\W\d][³¹¿¥£¼¾¯‰ƒ„†‡][^\W\d]|[^\x00-\x7f]{5}")
_BINARY: Final = re.compile(r"[\x00-\x08\x0e-\x19]")
_DELIMITERS: Final = ",;\t|"


def as_path(path: object, place: str) -> Path:
    """Convert the argument named `place` to a path, expanding a leading ~."""
    if not isinstance(path, str | os.PathLike):
        raise InputError.at(place, f"must be a path, not a {type(path).__name__}.")
    # Path.expanduser would refuse a file name such as ~old.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_bytes(path: Path, most: int = FILE_BYTES) -> bytes:
    """Read a file, refusing one that is missing, empty or larger than `most` bytes."""
    try:
        if path.is_dir():
            raise InputError.at(path, "is a folder. Name a file.")
        if path.stat().st_size > most:
            raise InputError.at(path, f"is larger than the limit of {most // 2**20} MB.")
        with path.open("rb") as file:
            content = file.read(most + 1 if not path.is_file() else -1)  # A pipe has no size.
    except FileNotFoundError:
        raise InputError.at(path, "there is no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(path, f"cannot be read: {cause}.") from None
    if len(content) > most:
        raise InputError.at(path, f"is larger than the limit of {most // 2**20} MB.")
    if not content.strip():
        raise InputError.at(path, "is empty.")
    return content


def decode(content: bytes, path: Path) -> str:
    """Decode a text file, and turn all its line ends into \\n."""
    encoding = _declared_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            cause = (
                f"is cut short or damaged: byte {error.start:,} is not valid {encoding.upper()}."
            )
            raise InputError.at(path, cause) from None
        text = _from_code_page(content, path)
    if _BINARY.search(text):
        raise _not_text(path)
    return text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a")


def _declared_encoding(content: bytes) -> str | None:
    """The Unicode encoding that the first bytes reveal, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 without a byte-order mark, every other byte of mostly ASCII text is zero.
    start = content[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 3 and high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    return None


def _from_code_page(content: bytes, path: Path) -> str:
    """Decode text that is not UTF-8. The code page is a guess, so a warning shows a sample."""
    encoding, text = "cp1252", content.decode("cp1252", errors="replace")
    if _BINARY.search(text):
        raise _not_text(path)
    as_utf8 = content.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        line = as_utf8[: as_utf8.index("\ufffd")].count("\n") + 1
        raise InputError.at(f"{path}, line {line}", "has a byte that is not UTF-8. Retype it.")
    if "\ufffd" in text or _NOT_WESTERN.search(text):
        encoding = _likeliest_code_page(content) or encoding
        text = content.decode(encoding, errors="replace")
    if "\ufffd" in text:
        raise InputError.at(path, "is in an unknown encoding. Save it as UTF-8.")
    if sample := re.search(r"[^,;\t\r\n\"]{0,20}[^\W\d\x00-\x7f][^,;\t\r\n\"]{0,20}", text):
        warn(
            f"{path} is not UTF-8 and was read as {encoding}, giving {shown(sample[0])}. "
            "If that looks wrong, save it as UTF-8; figures are not affected."
        )
    return text


def _likeliest_code_page(content: bytes) -> str | None:
    from charset_normalizer import from_bytes

    cells = b" ".join(
        cell for cell in re.split(rb"[,;\t\r\n]", content[:100_000]) if not cell.isascii()
    )
    # Two-byte characters, read a byte at a time, give capitals in the middle of words.
    words = re.findall(r"[^\W\d_]+", cells.decode("cp1251", errors="replace"))
    is_alphabetic = all(word.islower() or word.istitle() or word.isupper() for word in words)
    is_alphabetic &= any(re.fullmatch("[\u0410-\u044f]{3,}", word) for word in words)
    pages = _ALPHABETIC_PAGES if is_alphabetic else _ALPHABETIC_PAGES + _EAST_ASIAN_PAGES
    if re.search("[\u4e00-\u9fff]", cells.decode("cp949", errors="ignore")):
        pages = [page for page in pages if page != "cp949"]  # Korean rarely uses Hanja.
    guess = from_bytes(cells, cp_isolation=pages).best()
    return guess.encoding if guess else None


def _not_text(path: Path) -> InputError:
    return InputError.at(path, "is not a text file or a workbook. Save it as CSV or .xlsx.")


def text_sheet(path: Path, content: bytes, most: TableSize) -> Sheet:
    """Parse CSV or other delimited text into a sheet."""
    text = decode(content, path)
    # Excel lets a first line such as "sep=;" declare the delimiter.
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = find_delimiter(text)
    return Sheet(path, None, gather_rows(_records(text, delimiter, path), path, most), delimiter)


def find_delimiter(text: str) -> str:
    """The delimiter that splits the most lines into equally many cells.

    `csv.Sniffer` is not used because title lines and decimal commas mislead it.
    """

    def evidence(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(csv.reader(text[:200_000].split("\n")[:200], delimiter=delimiter))
        except csv.Error:
            return 0, 0
        # Decimal commas split a line too, but leave the true delimiter inside the cells.
        others = _DELIMITERS.replace(",", "") if delimiter == "," else ""
        clean = [
            row
            for row in rows
            if sum(any(other in cell for other in others) for cell in row) < len(row) / 2
        ]
        widths = Counter(len(row) for row in clean if len(row) > 1)
        return sum(count * (width - 1) for width, count in widths.items()), delimiter != ","

    return max(_DELIMITERS, key=evidence)


def _records(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[Cell]]]:
    """Yield the number and the cells of each row."""
    # StringIO would copy the text, at 4 bytes a character.
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    unescape = lru_cache(2**16)(unescaped)  # The cache also lets equal cells share memory.
    number, trimmed = 0, text.rstrip()
    try:
        for number, record in enumerate(reader, start=1):
            if record and record[-1].count("\n") > 1 and trimmed.endswith(record[-1].rstrip()):
                raise InputError.at(f"{path}, row {number}", 'a quote (") is never closed.')
            yield number, list(map(unescape, record))
    except csv.Error as error:
        raise InputError.at(f"{path}, row {number + 1}", f"is not a table: {error}.") from None
