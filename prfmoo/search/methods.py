"""Every search, by name."""

from typing import Final

from prfmoo.model.facility import Facility
from prfmoo.search.archive import FRONT_SIZE
from prfmoo.search.encoding import PriceEncoding, ShareEncoding
from prfmoo.search.ga import PAPER_EVALUATIONS, run_ga, run_weight_sweep
from prfmoo.search.outcome import Outcome
from prfmoo.search.random_search import run_random_search
from prfmoo.terms import DEFAULT_EVALUATIONS, Progress, no_progress

SWEEPS: Final = ("ga-sweep", "ga-feasible-sweep")
# For studies, which ask what each ingredient of a search is worth.
CONTROLS: Final = (*SWEEPS, "random")


def search(
    method: str,
    facility: Facility,
    seed: int,
    evaluations: int | None,
    progress: Progress = no_progress,
) -> Outcome:
    """Without a budget, the GAs run the paper's 400 generations and the rest the default."""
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
