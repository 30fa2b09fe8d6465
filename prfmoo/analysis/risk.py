"""What plans earn when the scenario's figures are wrong."""

from typing import Final

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prfmoo.arrays import Array, blocks, keep_freed_memory
from prfmoo.exact.plans_frame import columns_for, plans_of
from prfmoo.model.building import Builder
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import flows_when
from prfmoo.parallel import SecondProcess, on_all_cores
from prfmoo.scenario.uncertainty import UncertainFigures
from prfmoo.terms import RISK_FIGURES

_TAIL: Final = 0.1
# These go by the facility alone, so that `evaluate` and every run of it meet the same draws.
_DRAWS: Final = 256
_DRAWS_IF_SMALL, _SMALL_CELLS = 1024, 64
# Sobol points are even in few dimensions only. Beyond, it takes more draws, as far as affordable.
_FEW_LINES: Final = 12
_DRAWS_IF_MANY, _MOST_CELLS_DRAWN = 8192, 2**19
_SURE: Final = 1.96  # standard errors: 19 times in 20
_NOISE: Final = 1e-9  # of a plan's largest profit or loss
_SEED: Final = 2006
_PLANS_AT_A_TIME: Final = 200  # few enough to share out, and enough to repay building the draws
_BLOCK_CELLS: Final = 2**16  # larger than usual, since each period is a step of its own
_DRAWN_CELLS: Final = 2**19  # of the draws that are built at a time
_MOST_LINES_TRIED: Final = 40


def draw_count(facility: Facility) -> int:
    if len(facility.scenario.uncertainty or ()) > _FEW_LINES:
        affordable = 2 ** int(np.log2(_MOST_CELLS_DRAWN / facility.cells))
        return int(np.clip(affordable, _DRAWS, _DRAWS_IF_MANY))
    return _DRAWS_IF_SMALL if facility.cells <= _SMALL_CELLS else _DRAWS


def margins_of_error(facility: Facility, plan: Plans) -> dict[str, float]:
    lines = Lines(facility)
    return margins_of(lines.profits(plan, lines.drawn_factors())[0])


def margins_of(earned: Array) -> dict[str, float]:
    """How far each figure of risk may be off for want of more draws.

    As if the draws were independent. They are spread more evenly, so this errs on the safe side.
    """

    def error(chance: float) -> float:
        return float(_SURE * np.sqrt(chance * (1 - chance) / len(earned)))

    def of_end(chance: float) -> float:
        ends = np.quantile(earned, [chance - error(chance), chance, chance + error(chance)])
        return float(np.diff(ends).max())

    of_mean = _SURE * earned.std() / np.sqrt(len(earned))
    errors = (of_mean, of_end(_TAIL), of_end(1 - _TAIL), error(_loss_chance(earned[None])[0]))
    return dict(zip(RISK_FIGURES, errors, strict=True))


def with_risk(
    facility: Facility, table: pd.DataFrame, second: SecondProcess | None = None
) -> pd.DataFrame:
    """The table of plans with the columns of risk, if the scenario has uncertainty."""
    if not facility.scenario.uncertainty:
        return table
    figures = table.reindex(columns=RISK_FIGURES).to_numpy(dtype=float, copy=True)
    missing, factors = np.flatnonzero(np.isnan(figures[:, 0])), Lines(facility).drawn_factors()
    parts = [missing[own] for own in blocks(len(missing), 1, _PLANS_AT_A_TIME)]
    tasks = [(facility, plans_of(facility, table.iloc[own]), factors) for own in parts]
    if tasks:
        figures[missing] = np.vstack((second or SecondProcess()).share(_risk_figures, tasks))
    risk = pd.DataFrame(figures, table.index, RISK_FIGURES)
    first = list(columns_for(facility.criteria))
    decisions = table.drop(columns=[*first, *RISK_FIGURES], errors="ignore")
    return pd.concat([table[first], risk, decisions], axis=1)


def risk_by_line(facility: Facility, plan: Plans) -> pd.DataFrame:
    """The change in profit when one line alone is as low, or as high, as it is one time in ten.

    The line that can cost most comes first. Of very many, only the likeliest are tried.
    """
    lines = Lines(facility)
    tried = every = np.arange(len(lines.paths))
    if len(every) > _MOST_LINES_TRIED:
        drawn = lines.drawn_factors()
        earned = lines.profits(plan, drawn)[0]
        pull = (earned - earned.mean()) @ (drawn - 1) / np.maximum(lines.deviations, 1e-12)
        tried = np.argsort(-np.abs(pull), kind="stable")[:_MOST_LINES_TRIED]
    # Not the nominal profit, from which a list that overruns its hours differs in every draw.
    as_given = lines.profits(plan, np.ones((1, len(every)))).item()
    if_low, if_high = (
        lines.profits(plan, np.where(tried[:, None] == every, lines.factors_at(chance), 1.0))[0]
        for chance in (_TAIL, 1 - _TAIL)
    )
    table = pd.DataFrame(
        {
            "line": pd.Series([lines.paths[line] for line in tried], dtype=str),
            "uncertainty": lines.deviations[tried],
            "if_low": if_low - as_given,
            "if_high": if_high - as_given,
        }
    )
    order = np.argsort(np.minimum(if_low, if_high), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _risk_figures(facility: Facility, plans: Plans, factors: Array) -> Array:
    return figures_of(Lines(facility).profits(plans, factors))


def figures_of(earned: Array) -> Array:
    """Shape (plans, 4), in the order of `RISK_FIGURES`, from the profits of (plans, draws)."""
    # The draws are the middles of equal slices of chance, as Hazen's quantiles take them.
    ends = np.quantile(earned, [_TAIL, 1 - _TAIL], axis=1, method="hazen")
    return np.column_stack([earned.mean(axis=1), *ends, _loss_chance(earned)])


def _loss_chance(earned: Array) -> Array:
    noise = _NOISE * np.abs(earned).max(axis=1, keepdims=True)
    return np.asarray((earned < -noise).mean(axis=1))


class Lines:
    """A scenario's lines of uncertainty, in an order that does not depend on its file's."""

    def __init__(self, facility: Facility) -> None:
        lines = facility.scenario.uncertainty or {}
        self.paths = sorted(lines)
        self.deviations = np.array([lines[path] for path in self.paths])
        self._facility = facility
        self.figures = UncertainFigures(facility.planned, self.paths)

    def factors_at(self, chances: Array | float) -> Array:
        """The quantiles of each line's factor, which is lognormal with a mean of 1."""
        spread = np.sqrt(np.log1p(self.deviations**2))
        return np.asarray(np.exp(spread * ndtri(chances) - spread**2 / 2))

    def drawn_factors(self) -> Array:
        """Shape (draws, lines). Each line meets the middle of every slice of its chances once."""
        from scipy.stats import qmc  # slow to import, and most runs need none

        count, lines = draw_count(self._facility), len(self.paths)
        if lines <= _FEW_LINES:
            points = qmc.Sobol(lines, rng=_SEED).random(count)
        else:  # in an order that leaves no two lines correlated, as far as the draws allow
            normal = np.random.default_rng(_SEED).standard_normal((count, lines))
            left, _, right = np.linalg.svd(normal - normal.mean(axis=0), full_matrices=False)
            points = left @ right
        return self.factors_at((points.argsort(axis=0).argsort(axis=0) + 0.5) / count)

    def profits(self, plans: Plans, factors: Array) -> Array:
        """Shape (plans, draws)."""
        facility, earned = self._facility, np.empty((plans.size, len(factors)))
        parts = (facility.flows(plans.take(rows)) for rows in facility.blocks(plans.size))
        leftover = np.concatenate([own.leftover for own in parts])

        def simulate(draws: slice) -> None:
            own = factors[draws]
            actual = Builder(self.figures.times(own.T[..., None, None])).facility(facility.criteria)
            for rows in blocks(plans.size, facility.cells * len(own), _BLOCK_CELLS):
                flows = flows_when(actual, plans.take(rows), leftover[rows], len(own))
                earned[rows, draws] = actual.criteria.profit(actual.evaluate_flows(flows)).T

        keep_freed_memory()
        on_all_cores(simulate, blocks(len(factors), max(facility.cells, 2**12), _DRAWN_CELLS))
        return earned
