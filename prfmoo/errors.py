"""What can go wrong, and how it is worded."""

import difflib
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

_MOST_FAULTS_SHOWN = 100


class PrfmooError(Exception):
    """Base of every error that prfmoo raises on purpose."""


class PrfmooWarning(UserWarning):
    """Something the analyst should know, though the work went on."""


class Fault(NamedTuple):
    """One thing wrong with an input: where it is, then its cause and the way out."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(PrfmooError, ValueError):
    """Bad input. `faults` lists everything that was found wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @classmethod
    def at(cls, place: object, cause: str) -> "InputError":
        return cls([Fault(str(place), cause)])

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_MOST_FAULTS_SHOWN]]
        if len(self.faults) > len(lines):
            lines.append(f"... and {len(self.faults) - len(lines):,} more.")
        return "\n".join(lines)


class Faults(list[Fault]):
    """Gathers faults, so that the analyst hears of them all at once."""

    def add(self, place: object, cause: str) -> None:
        self.append(Fault(str(place), cause))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_if_any(self) -> None:
        if self:
            raise InputError(self)


def warn(message: str) -> None:
    warnings.warn(message, PrfmooWarning, stacklevel=3)


def shown(value: object) -> str:
    """A user's value as an error quotes it."""
    if isinstance(value, float):
        return f"{value:.12g}"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def quoted(argument: str) -> str:
    """`argument` as a printed command must give it, for sh, cmd.exe and PowerShell alike.

    All three take double quotes. Where they disagree on a sign within them, the quoting is
    that of this system's shell.
    """
    if re.fullmatch(r"[\w+=:./-]+", argument, re.ASCII):
        return argument
    if not re.search(r'["“”„`!]|\$(?! |$)|\\(\\|\$|$)', argument):
        return f'"{argument}"'
    if sys.platform != "win32":
        return shlex.quote(argument)
    # Windows halves the backslashes before a quote, and reads two quotes as one.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", argument).replace('"', '""') + '"'


def listed(things: Iterable[object], most: int = 5) -> str:
    """The first few, with commas."""
    texts = list(map(str, things))
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, choices: Sequence[str]) -> str:
    """The way out of an unknown word: its likely spelling, or else what there is."""
    if len(longer := [own for own in choices if own.endswith(f"_{word}")]) > 1:
        return f"Did you mean one of: {listed(longer, 10)}?"
    if match := closest(word, choices):
        return f"Did you mean {match!r}?"
    return f"Use one of: {', '.join(choices[:25])}{', ...' if len(choices) > 25 else '.'}"


def require_choice(place: str, word: object, choices: Sequence[str]) -> None:
    if word not in choices:
        raise InputError.at(place, f"{shown(word)} is not known. {suggestion(str(word), choices)}")
