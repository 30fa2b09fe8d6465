"""Phrases that sentences on several subjects have in common."""

from collections.abc import Sequence

from prfmoo.errors import shown
from prfmoo.formatting import joined


def abridged(entries: Sequence[str], most: int) -> str:
    """The first `most` entries and a count of the rest, as in "a; b; and 3 more"."""
    text = "; ".join(entries[:most])
    return f"{text}; and {len(entries) - most:,} more" if len(entries) > most else text


def break_requirements(names: Sequence[str]) -> str:
    """What prices do to these requirements, to follow a subject such as "They"."""
    noun = "requirements" if len(names) > 1 else "requirement"
    return f"break the {noun} {joined([shown(name) for name in names])}"
