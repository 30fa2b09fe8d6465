"""Every search, by name."""

from collections.abc import Mapping
from typing import Final

from prfmoo.errors import Faults, InputError, shown
from prfmoo.model.facility import Facility
from prfmoo.search.archive import FRONT_SIZE
from prfmoo.search.encoding import PriceEncoding, ShareEncoding
from prfmoo.search.ga import PAPER_EVALUATIONS, run_ga, run_weight_sweep
from prfmoo.search.outcome import Outcome
from prfmoo.search.random_search import run_random_search
from prfmoo.terms import DEFAULT_EVALUATIONS, METHOD_TITLES, Progress, no_progress

SWEEPS: Final = ("ga-sweep", "ga-feasible-sweep")
# For studies, which ask what each ingredient of a search is worth.
CONTROLS: Final = (*SWEEPS, "random")


def checked_algorithms(
    algorithms: Mapping[str, object] | None, facility: Facility
) -> dict[str, object]:
    """The pymoo algorithms that the analyst enters, by name."""
    if algorithms is None:
        return {}
    if not isinstance(algorithms, Mapping):
        raise InputError.at("algorithms", 'must map names to algorithms: {"SPEA2": SPEA2()}.')
    from prfmoo.search.evolving import require_algorithm  # pymoo is slow to import

    faults = Faults()
    for name, algorithm in algorithms.items():
        place = f"algorithms, {shown(name)}"
        if not isinstance(name, str) or not (name.isprintable() and 0 < len(name) <= 60):
            faults.add(place, "needs a name of up to 60 characters.")
        elif name != name.strip() or not name[0].isalnum():
            faults.add(
                place, "needs a name that starts with a letter or digit, and ends in no space."
            )
        elif name in (*METHOD_TITLES, *CONTROLS):
            faults.add(place, "is the name of one of prfmoo's own methods. Choose another.")
        with faults.gathering():
            require_algorithm(algorithm, facility, place)
    faults.raise_if_any()
    return dict(algorithms)


def search(
    method: str,
    facility: Facility,
    seed: int,
    evaluations: int | None,
    progress: Progress = no_progress,
    algorithm: object = None,
) -> Outcome:
    """Without a budget, the GAs run the paper's 400 generations and the rest the default.

    `algorithm` is that of a method which the analyst entered.
    """
    if algorithm is not None:
        from prfmoo.search.evolving import evolve_entered  # pymoo is slow to import

        return evolve_entered(
            algorithm, facility, seed, evaluations or DEFAULT_EVALUATIONS, progress
        )
    on_prices = method in ("ga", "ga-sweep")
    encoding = PriceEncoding(facility) if on_prices else ShareEncoding(facility)
    if method in ("ga", "ga-feasible"):
        return run_ga(encoding, facility.weights, seed, evaluations or PAPER_EVALUATIONS, progress)
    if method in SWEEPS:
        # What serves each best: prices need a long run to become feasible, shares only a short one.
        per_run = PAPER_EVALUATIONS if on_prices else DEFAULT_EVALUATIONS // FRONT_SIZE
        return run_weight_sweep(encoding, seed, evaluations or DEFAULT_EVALUATIONS, per_run)
    if method == "random":
        return run_random_search(encoding, seed, evaluations or DEFAULT_EVALUATIONS)

    from prfmoo.search.nsga import run_nsga  # pymoo is slow to import

    return run_nsga(method, encoding, seed, evaluations or DEFAULT_EVALUATIONS, progress)
