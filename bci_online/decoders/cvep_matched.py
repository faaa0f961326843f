"""The default c-VEP estimator: templates matched in whitened EEG."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import lfilter

from bci_online.decoders.channels import Mask, present_samples
from bci_online.decoders.classifier import as_epochs, as_labels
from bci_online.decoders.codes import code_design, fit_kernels
from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import keep_channels, shrink, whitener, windows
from bci_online.decoders.cycle_classifier import CycleClassifier, TemplateCandidate, group_sums, resized, step_sums
from bci_online.errors import ModelError

NOISE_ROWS = 30_000  # plenty for the covariance, and it bounds the time of a long calibration
NOISE_SHRINKAGE = 1e-3  # keeps the whitening from amplifying what the band-pass removed
POWER_MEMORY_S = 0.25
ADAPTIVE_SHARE = 0.7
CACHED_OFFERS = 16


def window_covariance(residuals: Floats, length: int) -> Floats:
    """The time-major covariance of runs of `length` samples in (cycles, channels, samples)."""
    stride = 1 + residuals.shape[0] * residuals.shape[2] // NOISE_ROWS
    rows = windows(residuals[::stride], length).reshape(-1, length * residuals.shape[1])
    return rows.T @ rows / len(rows)


def filter_cycles(cycles: Floats, filters: Floats) -> Floats:
    """Apply time-major filters (components, length * channels): (..., components, samples - length + 1)."""
    return filters @ windows(cycles, filters.shape[1] // cycles.shape[-2]).swapaxes(-1, -2)


def precision_weights(white: Floats, rate_hz: float) -> Floats:
    """Like `white` (..., samples): one at the usual noise power, less in a burst. It looks only backwards."""
    decay = math.exp(-1 / (POWER_MEMORY_S * rate_hz))
    return 1 / (1 + lfilter([ADAPTIVE_SHARE * (1 - decay)], [1, -decay], white * white - 1, axis=-1))


class WhitenedTemplates(CycleClassifier):
    """A c-VEP classifier that matches templates in whitened EEG (edge responses after Thielen et al. 2021).

    Whitens with a vector autoregression of the noise, then scores each template by its Gaussian likelihood.

    With `codes`, a template is the sum of the responses to its code's edges, which needs little training and covers
    codes never trained. Each class's mean deviation from that is added as far as it stands out from noise.

    rate_hz, start_s: the cycles' time axis. The samples before zero feed the whitening.
    codes: (classes, bits). The labels are then its row numbers. None where every class sees all lights.
    order: of the autoregression, in samples.
    """

    n_terms = 2

    def __init__(
        self,
        rate_hz: float = 120.0,
        start_s: float = 0.0,
        codes: NDArray[np.int8] | None = None,
        bit_rate: float = 60.0,
        order: int = 6,
        n_components: int = 4,
    ) -> None:
        self.rate_hz = rate_hz
        self.start_s = start_s
        self.codes = codes
        self.bit_rate = bit_rate
        self.order = order
        self.n_components = n_components

    def fit(self, X: ArrayLike, y: ArrayLike, opening: ArrayLike | None = None) -> Self:
        """Fit on (cycles, channels, samples) and their classes. opening: which cycles are the first of a trial."""
        cycles, index, usable = self._begin_fit(X, y)
        if cycles.shape[2] <= self.order:
            raise ModelError(f"A code cycle of {cycles.shape[2]} samples is too short to decode. Use longer codes.")
        first = np.zeros(len(cycles), dtype=int) if opening is None else as_labels(opening, as_epochs(X))[usable]
        self.kernels_: Floats | None = None
        self.predicted_: Floats = np.zeros((len(self.classes_), *cycles.shape[1:]))
        if self.codes is not None:
            cycles = cycles - self._fit_kernels(cycles, index, first.astype(int))
        sums, self.counts_ = group_sums(cycles, index, len(self.classes_))
        self.deviations_ = sums / self.counts_[:, None, None]
        if self.codes is None and len(cycles) > len(self.classes_):
            cycles = (cycles - self.deviations_[index]) / np.sqrt(1 - len(self.classes_) / len(cycles))
        self.noise_ = window_covariance(cycles, self.order + 1)
        self.__dict__.pop("_cache", None)
        return self

    def statistics(self, X: ArrayLike, offer: TemplateCandidate, opening: Mask, n_steps: int = 1) -> Floats:
        cycles = as_epochs(X)
        totals = np.zeros((len(cycles), n_steps, len(offer.indices) + 1, 2))
        skipped = max(self._history - self.order, 0)
        for row, cycle in enumerate(cycles):
            if (terms := self._terms(cycle, offer, int(opening[row]), skipped)) is not None:
                totals[row] = step_sums(terms[..., skipped:], n_steps).T
        return totals

    def match_and_energy(self, totals: Floats) -> tuple[Floats, Floats]:
        return totals[..., 0], totals[..., 1]

    @property
    def _history(self) -> int:
        return round(-self.start_s * self.rate_hz)

    def _terms(self, cycle: Floats, offer: TemplateCandidate, opening: int, skipped: int) -> Floats | None:
        """(2, options + 1, white samples): what each sample adds to match and energy; None if the cycle is unusable."""
        present = present_samples(cycle[None])[0]
        n_known = len(present) - int(present[::-1].argmax())  # an unfinished cycle's tail costs nothing
        known = np.ascontiguousarray(cycle[None, :, :n_known])
        live = self.guard_.live(known)[0]
        if n_known <= self.order or not live.any():
            return None
        filters, templates = self._prepared(live, offer, cycle.shape[1])
        whole = np.convolve(~present[:n_known], np.ones(self.order + 1), "valid") == 0
        whole[:skipped] = False
        white = filter_cycles(self.guard_.scaled(known)[0, live], filters) * whole
        weights = precision_weights(white, self.rate_hz) * whole
        template, squared = templates[opening]
        terms = np.zeros((2, len(template), template.shape[2]))
        np.einsum("okt,kt->ot", template[..., : len(whole)], white * weights, out=terms[0, :, : len(whole)])
        np.einsum("okt,kt->ot", squared[..., : len(whole)], weights, out=terms[1, :, : len(whole)])
        return terms

    def _trained_offer(self) -> TemplateCandidate:
        codes = None if self.codes is None else np.asarray(self.codes)[self.classes_]
        return TemplateCandidate(tuple(range(len(self.classes_))), codes, self.bit_rate)

    def _designs(self, offer: TemplateCandidate, n_samples: int) -> Floats:
        """(2, options, regressors, samples): for a running cycle, then for an opening one."""
        if offer.codes is None:
            raise ModelError("The model was trained on a code for each option, but this trial has none. Retrain.")
        grid = (offer.bit_rate, self.rate_hz, -self._history, n_samples - self._history)
        return np.stack([code_design(offer.codes, *grid, opening=opening) for opening in (False, True)])

    def _fit_kernels(self, cycles: Floats, index: NDArray[np.intp], first: NDArray[np.intp]) -> Floats:
        """Fit the edge responses, and return what they predict for each cycle."""
        designs = self._designs(self._trained_offer(), cycles.shape[2])
        sums, counts = group_sums(cycles, first * len(self.classes_) + index, 2 * len(self.classes_))
        self.kernels_ = fit_kernels(sums, counts, designs.reshape(-1, *designs.shape[2:]))
        predicted = self.kernels_ @ designs
        self.predicted_ = predicted[0].copy()
        return predicted[first, index]

    def _components(self, live: Mask) -> tuple[Floats, Floats]:
        """Filters that whiten and keep the strongest sources, and the share (classes, components) of real deviation."""
        noise = keep_channels(self.noise_, live)
        error_filter = whitener(shrink(noise, NOISE_SHRINKAGE))[-live.sum() :]
        predicted = filter_cycles(self.predicted_[:, live], error_filter)
        means = predicted + filter_cycles(self.deviations_[:, live], error_filter)
        chance = error_filter @ noise @ error_filter.T * np.mean(1 / self.counts_)
        signal = (means @ means.swapaxes(1, 2)).mean(axis=0) / means.shape[2] - chance
        filters = np.linalg.eigh(signal)[1][:, ::-1][:, : self.n_components].T @ error_filter
        filters /= np.sqrt(np.einsum("kf,fg,kg->k", filters, noise, filters) + 1e-300)[:, None]
        power = np.mean(filter_cycles(self.deviations_[:, live], filters) ** 2, axis=(0, 2))
        real = np.maximum(power - np.mean(1 / self.counts_), 1e-6)
        return filters, real / (real + 1 / self.counts_[:, None])

    def _templates(self, live: Mask, offer: TemplateCandidate, n_samples: int) -> tuple[Floats, Floats]:
        """The filters, and the white templates (2, options + 1, components, samples) of running and opening cycles."""
        filters, shares = self._components(live)
        deviations = filter_cycles(resized(self.deviations_[:, live], n_samples, 0.0), filters) * shares[..., None]
        templates = np.stack([deviations[list(offer.indices)] * (np.array(offer.indices) >= 0)[:, None, None]] * 2)
        common = np.stack([deviations.mean(axis=0)] * 2)
        if self.kernels_ is not None:
            templates += filter_cycles(self.kernels_[live] @ self._designs(offer, n_samples), filters)
            common = templates.mean(axis=1) * (len(offer.indices) > 1)
        return filters, np.concatenate([templates, common[:, None]], axis=1)

    def _prepared(
        self, live: Mask, offer: TemplateCandidate, n_samples: int
    ) -> tuple[Floats, list[tuple[Floats, Floats]]]:
        cache = self.__dict__.setdefault("_cache", {})
        key = (live.tobytes(), offer.key, n_samples)
        if key not in cache:
            if len(cache) >= CACHED_OFFERS:
                cache.clear()
            filters, templates = self._templates(live, offer, n_samples)
            cache[key] = filters, [(each, each**2) for each in templates]
        return cache[key]
