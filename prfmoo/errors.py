"""The package's exceptions and warning, and helpers for wording their messages."""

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
    """The base class of every error that prfmoo raises on purpose.

    Bad input raises the subclass `InputError`. This class itself is raised when the input is valid
    but the work fails, as when the solver finds no optimum that the model confirms.

    Examples
    --------
    >>> import prfmoo
    >>> try:
    ...     prfmoo.load_scenario("missing.toml")
    ... except prfmoo.PrfmooError as error:
    ...     print(error)
    missing.toml: there is no such file. Check the path.
    """


class PrfmooWarning(UserWarning):
    """A warning of something that the analyst should know, although the work went on.

    Examples
    --------
    Turn these warnings into errors, so that a script stops if part of its input is left out:

    >>> import warnings
    >>> import prfmoo
    >>> prices = prfmoo.example_prices().assign(colour="red")
    >>> with warnings.catch_warnings(action="error", category=prfmoo.PrfmooWarning):
    ...     prfmoo.evaluate(prfmoo.example("paper-pc"), prices)
    Traceback (most recent call last):
        ...
    prfmoo.errors.PrfmooWarning: ... the column 'colour' is not a field and was left out.
    """


class Fault(NamedTuple):
    """One thing that is wrong with an input. `cause` says what is wrong and how to mend it."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(PrfmooError, ValueError):
    """An error in a file, a table or an argument. It is also a `ValueError`.

    Its message has one line for each fault, up to 100 of them.

    Parameters
    ----------
    faults : iterable of Fault
        Everything that was found wrong with the input.

    Attributes
    ----------
    faults : tuple of Fault
        Named tuples of two strings. `place` names the file and row, the field or the argument.
        `cause` says what is wrong there and how to mend it.

    Examples
    --------
    >>> import prfmoo
    >>> try:
    ...     prfmoo.explore(prfmoo.example("paper-pc"), methods=["exact"], points=0)
    ... except prfmoo.InputError as error:
    ...     print(error.faults[0].place)
    ...     print(error.faults[0].cause)
    points
    0 is not between 1 and 200,000.
    """

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    @classmethod
    def at(cls, place: object, cause: str) -> "InputError":
        """Make an error with a single fault.

        Parameters
        ----------
        place : object
            Where the fault is, such as a path or an argument's name. It is converted to a string.
        cause : str
            What is wrong, and how to mend it.

        Returns
        -------
        InputError
            The error, ready to be raised.
        """
        return cls([Fault(str(place), cause)])

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_MOST_FAULTS_SHOWN]]
        if len(self.faults) > len(lines):
            lines.append(f"... and {len(self.faults) - len(lines):,} more.")
        return "\n".join(lines)


class Faults(list[Fault]):
    """A list that collects faults, so that the analyst is told of them all at once."""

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
    """Issue a `PrfmooWarning`."""
    warnings.warn(message, PrfmooWarning, stacklevel=3)


def shown(value: object) -> str:
    """Format a user's value for quoting in a message, cut short if it is long."""
    if isinstance(value, float):
        return f"{value:.12g}"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def quoted(argument: str) -> str:
    """Quote an argument of a printed command, so that it works in sh, cmd.exe and PowerShell.

    All three accept double quotes. If the argument has a character that they treat differently, it
    is quoted for this system's shell.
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
    """Join the first `most` things with commas, and end with "..." if there are more."""
    texts = list(map(str, things))
    return ", ".join(texts[:most]) + (", ..." if len(texts) > most else "")


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that is spelt most like `word`, ignoring case, or None if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, choices: Sequence[str]) -> str:
    """Advice for an unknown word: its likely spelling, or else a list of the choices."""
    longer = [choice for choice in choices if choice.endswith(f"_{word}")]
    if len(longer) > 1:
        return f"Did you mean one of: {listed(longer, 10)}?"
    if match := closest(word, choices):
        return f"Did you mean {match!r}?"
    return f"Use one of: {', '.join(choices[:25])}{', ...' if len(choices) > 25 else '.'}"


def require_choice(place: str, word: object, choices: Sequence[str]) -> None:
    """Refuse a word that is not among the choices, and suggest one that is."""
    if word not in choices:
        raise InputError.at(place, f"{shown(word)} is not known. {suggestion(str(word), choices)}")
