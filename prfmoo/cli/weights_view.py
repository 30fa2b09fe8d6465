"""What `prfmoo weights` prints."""

from typing import Any

from prfmoo.cli import console
from prfmoo.decision.ahp import ACCEPTABLE_RATIO, Weighting
from prfmoo.decision.judgements import as_typed


def show_weighting(weighting: Weighting) -> None:
    header = ["Criterion", "Group" if weighting.people else "Weight", *weighting.people]
    judges = [weighting, *weighting.people.values()]
    rows = [
        [name, *(f"{judge.weights[name]:.4f}" for judge in judges)] for name in weighting.weights
    ]
    rows.append(["Consistency ratio", *(f"{judge.consistency_ratio:.4f}" for judge in judges)])
    console.table(header, rows)
    is_acceptable = (weighting.consistency_ratio or 0) <= ACCEPTABLE_RATIO
    verdict = "consistent enough" if is_acceptable else "too inconsistent"
    console.line()
    console.line(f"By {weighting.method}, the judgements are {verdict} (limit {ACCEPTABLE_RATIO}).")
    if weighting.mends:
        console.line()
        console.table(
            ("One way to mend them", "Given", "Try", "Ratio then"),
            [
                (f"{row} against {column}", as_typed(given), as_typed(better), f"{ratio:.4f}")
                for row, column, given, better, ratio in weighting.mends
            ],
        )


def as_json(weighting: Weighting) -> dict[str, Any]:
    return {
        "weights": weighting.weights,
        "consistency_ratio": weighting.consistency_ratio,
        "method": weighting.method,
        "completed": weighting.completed,
        "mends": [mend._asdict() for mend in weighting.mends],
        "people": {person: as_json(individual) for person, individual in weighting.people.items()},
    }
