"""Scores for flashes that were never shown, drawn from a recording's held-out ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from bci_online.decoders.channels import Mask
from bci_online.decoders.contract import Floats
from bci_online.decoders.recovery import RECOVERY

REACH_S = 0.8  # how far before and after an attended flash its response moves other scores
RIDGE = 10.0  # in flashes; shrinks each neighbour's effect, of which a short recording has few examples
LEAST_STEP_S = 0.05


@dataclass(frozen=True)
class ScoredRun:
    """Consecutive flashes of a recording. onsets_s, scores, attended: (flashes,). An unusable score is NaN."""

    onsets_s: Floats
    scores: Floats
    attended: Mask


def response_sizes(onsets_s: Floats, attended: Mask) -> Floats:
    """(flashes,): 0 for an ignored flash, and up to 1 for an attended one, as the response has had time to recover."""
    since_s = np.diff(onsets_s[attended], prepend=-np.inf)
    sizes = np.zeros(len(onsets_s))
    sizes[attended] = np.select([since_s < within_s for within_s, _ in RECOVERY], [size for _, size in RECOVERY], 1.0)
    return sizes


class ScoreSource:
    """Scores any order of flashes as this person's would be scored.

    A regression splits the recorded scores into the effect of each attended flash, on its own score and on its
    neighbours', and a remainder. New flashes get those effects, and walk through the remainders at their own pace, so
    the dependence between neighbours stays. Where a new flash is of the other class than the recorded one that it
    meets, it takes the remainder of the same rank in its own class.
    """

    def __init__(self, runs: Sequence[ScoredRun], rng: np.random.Generator) -> None:
        self._rng = rng
        step_s = max(float(np.median(np.concatenate([np.diff(run.onsets_s) for run in runs]))), LEAST_STEP_S)
        steps = int(REACH_S / step_s + 1e-6)
        self._lags_s = step_s * np.arange(-steps, steps + 1)
        scores, attended = (np.concatenate([getattr(run, name) for run in runs]) for name in ("scores", "attended"))
        remainders = self._regress(np.concatenate([_design(run, step_s, steps) for run in runs]), scores)
        self._by_class = [np.sort(remainders[(attended == each) & np.isfinite(scores)]) for each in (False, True)]
        self._ranks = np.full(len(scores), np.nan)
        for each in (False, True):
            rows = (attended == each) & np.isfinite(scores)
            self._ranks[rows] = (rankdata(remainders[rows]) - 0.5) / rows.sum()
        gaps_s = np.concatenate([np.diff(run.onsets_s, append=run.onsets_s[-1] + step_s) for run in runs])
        self._gaps_s = np.clip(gaps_s, LEAST_STEP_S / 10, max(REACH_S, step_s))
        self._at = 0

    def score(self, onsets_s: Floats, attended: Mask, flash: int) -> float:
        """The score of one of a trial's flashes so far. Ask in order, from flash 0, once its epoch would be over."""
        self._walk(onsets_s[flash] - onsets_s[flash - 1] if flash else None)
        if np.isnan(rank := self._ranks[self._at]):
            return np.nan
        remainders = self._by_class[int(attended[flash])]
        effects = np.interp(onsets_s[flash] - onsets_s, self._lags_s, self._on_neighbours, left=0, right=0)
        effects[flash] = self._on_itself
        response = effects @ response_sizes(onsets_s, attended)
        return float(self._level + response + remainders[int(rank * len(remainders))])

    def _regress(self, design: Floats, scores: Floats) -> Floats:
        """Fits the effects, and returns the remainders."""
        known, own = np.isfinite(scores), len(self._lags_s) // 2
        penalty = np.full(design.shape[1], RIDGE)
        penalty[[own, -1]] = 1e-6
        effects = np.linalg.solve(design[known].T @ design[known] + np.diag(penalty), design[known].T @ scores[known])
        self._level, self._on_itself = float(effects[-1]), float(effects[own])
        self._on_neighbours = np.where(np.arange(len(self._lags_s)) == own, 0.0, effects[:-1])
        return scores - design @ effects

    def _walk(self, duration_s: float | None) -> None:
        """On to the recorded flash that came about so much later. A new trial starts anywhere."""
        if duration_s is None:
            self._at = int(self._rng.integers(len(self._ranks)))
            return
        while True:
            duration_s -= self._gaps_s[self._at]
            self._at = (self._at + 1) % len(self._ranks)
            if duration_s < self._gaps_s[self._at] / 2:
                return


def _design(run: ScoredRun, step_s: float, steps: int) -> Floats:
    """(flashes, 2 * steps + 2): the size of the response so many steps before each flash, and a constant."""
    design = np.zeros((len(run.scores), 2 * steps + 2))
    design[:, -1] = 1
    sizes = response_sizes(run.onsets_s, run.attended)
    for source in np.flatnonzero(run.attended):
        lags = np.round((run.onsets_s - run.onsets_s[source]) / step_s).astype(int)
        near = np.flatnonzero((np.abs(lags) <= steps) & ((lags != 0) | (np.arange(len(lags)) == source)))
        design[near, lags[near] + steps] += sizes[source]
    return design
