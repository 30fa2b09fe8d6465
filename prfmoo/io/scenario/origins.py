"""Records where each of a scenario's values came from, so that a fault can name its place."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Final

from prfmoo.errors import Faults, InputError
from prfmoo.scenario.format_versions import FORMAT, first_format_with
from prfmoo.scenario.raw_checks import Location, Locator
from prfmoo.scenario.schema import locator_for

# This stands in for a value that is faulty or not read yet. If the value were simply missing, the
# checks that depend on it would report a second fault.
UNREAD: Final = object()


@dataclass
class Origins:
    """The state that the readers of one scenario's tables share."""

    faults: Faults = field(default_factory=Faults)
    # The place in a file of each location in the data. The key () is the file or sheet itself.
    places: dict[Location, str] = field(default_factory=dict)
    # These locations have a fault already, so validation adds no other at or beneath them.
    reported: set[Location] = field(default_factory=set)
    # These locations say "by period", and their row on that sheet has not been read yet.
    awaiting_periods: set[Location] = field(default_factory=set)
    format: int = FORMAT  # the format version in which the tables are read
    # A sheet that unmistakably holds actuals is read in any format, and so are its settings.
    has_actuals: bool = False

    def knows(self, section: str, field: str) -> bool:
        """Whether the file's format has this field.

        If it does not, a sheet, row or column of that name belongs to the analyst and is not read.
        """
        is_of_actuals = not section and field in ("actuals", "horizon", "follow")
        return first_format_with(section, field) <= self.format or (
            is_of_actuals and self.has_actuals
        )

    def fail(self, location: Location, place: str, cause: str) -> None:
        """Record a fault, and keep validation from reporting the same location again."""
        self.faults.add(place, cause)
        self.reported.add(location)

    @contextmanager
    def reading(self, data: dict[str, Any], section: str) -> Iterator[None]:
        """If a table cannot be read, keep its faults and still check the rest of the scenario."""
        try:
            yield
        except InputError as error:
            self.faults.extend(error.faults)
            self.reported.add((section,))
            data[section] = UNREAD

    def place_of(self, location: Location, data: Mapping[str, Any]) -> str:
        """Describe where a location is in the files, starting from its nearest known parent."""
        for length in range(len(location), 0, -1):
            if place := self.places.get(location[:length]):
                return ", ".join(filter(None, (place, ".".join(map(str, location[length:])))))
        return str(locator_for(data, self.places[()])(location))

    def locator(self, data: Mapping[str, Any]) -> Locator:
        """A function that gives validation the place of a location, or None if it is reported."""

        def locate(location: Location) -> str | None:
            if any(location[:length] in self.reported for length in range(len(location) + 1)):
                return None
            return self.place_of(location, data)

        return locate
