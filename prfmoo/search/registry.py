"""The searches by name."""

import copy
from collections.abc import Container, Mapping
from typing import Final

import numpy as np

from prfmoo.arrays import blocks
from prfmoo.errors import Faults, InputError
from prfmoo.model.facility import Facility
from prfmoo.search.archive import FRONT_SIZE, Archive
from prfmoo.search.encodings import PriceEncoding, ShareEncoding, encoding_named
from prfmoo.search.ga import PAPER_EVALUATIONS, Settings, run_ga, run_weight_sweep, settings_for
from prfmoo.search.task import SearchOutcome, Snapshot, Task, checkpoints
from prfmoo.terms import (
    DEFAULT_EVALUATIONS,
    ENCODINGS,
    METHOD_TITLES,
    STOCK_METHODS,
    Progress,
    encoding_of,
)

_FIRST_SAMPLE: Final = 100  # The history of random plans starts after so many.


def run_random_search(
    encoding: ShareEncoding, seed: int, evaluations: int, progress: Progress
) -> SearchOutcome:
    """The front of so many plans whose genes are drawn uniformly."""
    random, facility = np.random.default_rng(seed), encoding.facility
    archive, history = Archive(encoding.size, facility), []
    due = checkpoints(min(_FIRST_SAMPLE, evaluations), evaluations)
    for rows in blocks(evaluations, encoding.size):
        drawn = range(evaluations)[rows]
        genes = random.random((len(drawn), encoding.size))
        batch = (genes, *encoding.evaluate(genes))
        for count in (count for count in due if count - 1 in drawn):
            so_far = copy.deepcopy(archive)  # Taking a front thins an archive.
            so_far.add(*(part[: count - drawn.start] for part in batch))
            history.append(Snapshot(count, so_far.allowed(so_far.front()[1])))
        archive.add(*batch)
        progress(drawn.stop / evaluations)
    return SearchOutcome(encoding.decode(archive.front()[0]), evaluations, history)


SWEEPS: Final = ("ga-sweep", "ga-feasible-sweep")
# These show what each ingredient of a search is worth.
CONTROLS: Final = (*SWEEPS, "random")
# Released programs may have an algorithm of their own by one of the later names.
_RESERVED: Final = set(METHOD_TITLES) - {"rnsga3", *STOCK_METHODS}


def checked_algorithms(
    algorithms: Mapping[str, object] | None,
    facility: Facility,
    methods: Container[str] = (),
    encoding: str | None = None,
) -> dict[str, object]:
    """The pymoo algorithms that the analyst enters, by name, to run beside these methods.

    Each gets a short trial on the `encoding`. If that is not known yet, any encoding will do.
    """
    if algorithms is None:
        return {}
    if not isinstance(algorithms, Mapping):
        raise InputError.at("algorithms", 'must map names to algorithms: {"SPEA2": SPEA2()}.')
    from prfmoo.search.entered import place_of, require_algorithm  # pymoo is slow to import

    faults, encodings = Faults(), [encoding] if encoding in ENCODINGS else ENCODINGS
    for name, algorithm in algorithms.items():
        place = place_of(name)
        if not isinstance(name, str) or not (name.isprintable() and 0 < len(name) <= 60):
            faults.add(place, "needs a name of up to 60 characters.")
        elif name != name.strip() or not name[0].isalnum():
            faults.add(
                place, "needs a name that starts with a letter or digit, and ends in no space."
            )
        elif name in methods or name in _RESERVED:
            faults.add(place, "is the name of one of prfmoo's own methods. Choose another.")
        with faults.gathering():
            require_algorithm(name, algorithm, facility, encodings)
    faults.raise_if_any()
    return dict(algorithms)


def search(method: str, task: Task, algorithm: object = None) -> SearchOutcome:
    """`algorithm` is that of a method which the analyst entered."""
    # pymoo is slow to import.
    if algorithm is not None:
        from prfmoo.search.entered import evolve_entered

        return evolve_entered(method, algorithm, task)
    if "nsga" in method:
        from prfmoo.search.nsga import run_nsga

        return run_nsga(method, task)

    facility, name, seed, evaluations, progress = task
    on_prices = encoding_of(method, name) == "prices"
    encoding = PriceEncoding(facility) if on_prices else encoding_named(name, facility)
    if method in SWEEPS:
        # What serves each best: prices need a long run to become feasible, shares only a short one.
        per_run = PAPER_EVALUATIONS if on_prices else DEFAULT_EVALUATIONS // FRONT_SIZE
        return run_weight_sweep(encoding, seed, evaluations, per_run, progress)
    if method == "random":
        return run_random_search(encoding, seed, evaluations, progress)
    settings = Settings() if on_prices else settings_for(encoding, evaluations)
    return run_ga(encoding, facility.criteria.score_weights, seed, evaluations, settings, progress)
