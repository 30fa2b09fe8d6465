"""Where a scenario's values stood in its files, and what was wrong with them there."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Final

from prfmoo.errors import Faults, InputError
from prfmoo.scenario.format_versions import FORMAT, introduced
from prfmoo.scenario.outline import Location, Locator
from prfmoo.scenario.schema import locator_for

# Stands for a value that is faulty or still to come. Unlike a gap, it makes no check that
# depends on it find a second fault.
UNREAD: Final = object()


@dataclass
class Origins:
    faults: Faults = field(default_factory=Faults)
    places: dict[Location, str] = field(default_factory=dict)  # () is the file or sheet itself
    reported: set[Location] = field(default_factory=set)
    awaited: set[Location] = field(default_factory=set)  # cells that say "by period"
    format: int = FORMAT  # that the tables are read in
    has_actuals: bool = False  # beyond doubt, so that they and their settings count in any format

    def knows(self, section: str, field: str) -> bool:
        """A sheet, row or column with the name of a later format's field is the analyst's own."""
        is_of_actuals = not section and field in ("actuals", "horizon", "follow")
        return introduced(section, field) <= self.format or (is_of_actuals and self.has_actuals)

    def fail(self, location: Location, place: str, cause: str) -> None:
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
        for length in range(len(location), 0, -1):
            if place := self.places.get(location[:length]):
                return ", ".join(filter(None, (place, ".".join(map(str, location[length:])))))
        return str(locator_for(data, self.places[()])(location))

    def locator(self, data: Mapping[str, Any]) -> Locator:
        def locate(location: Location) -> str | None:
            if any(location[:length] in self.reported for length in range(len(location) + 1)):
                return None
            return self.place_of(location, data)

        return locate
