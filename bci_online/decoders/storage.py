"""Decoders as plain JSON data. Nothing in the data is executed or imported.

The names in `LAYOUTS` are a file format. Add to them, but never rename one or change its meaning. A class needs
no layout: `object_storage.py` stores the others. A layout pins the attributes, and has their values checked.
"""

import base64
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_online.decoders.calibration import MatchScale, ScoreScale
from bci_online.decoders.catalogue import DECODERS
from bci_online.decoders.channels import ChannelGuard
from bci_online.decoders.contract import Decoder, Floats, TrialEpochs
from bci_online.decoders.cvep_cca import TemplateCCA
from bci_online.decoders.cvep_matched import WhitenedTemplates
from bci_online.decoders.cycle_decoder import CycleDecoder
from bci_online.decoders.epoch_statistics import EpochStatistics
from bci_online.decoders.flash_decoder import FlashDecoder, Scorer
from bci_online.decoders.lda import IntervalLDA, ToeplitzLDA
from bci_online.decoders.matched import AdaptiveMatchedFilter
from bci_online.decoders.n2pc import DifferenceWaveCCA
from bci_online.decoders.object_storage import ObjectCodec
from bci_online.decoders.overlap import Overlap
from bci_online.decoders.side_decoder import SideDecoder
from bci_online.decoders.woody import WoodyCBLE
from bci_online.errors import ModelError
from bci_online.registry import UnavailableError


@dataclass(frozen=True)
class Layout:
    """How one class is stored: the names of its constructor's arguments, and of the attributes that training sets.

    optional: attributes that files of earlier releases lack.
    """

    cls: type
    settings: str
    state: str = ""
    optional: str = ""


_TWO_CLASS = "classes_ n_samples_ guard_ "
LAYOUTS = {
    "flash-decoder": Layout(FlashDecoder, "candidates use_gaze clip", "scorer gaze_scorer temperature", "overlap"),
    "overlap": Layout(Overlap, "correlations flashes usual_dispersion"),
    "side-decoder": Layout(SideDecoder, "estimator", "scale"),
    "cycle-decoder": Layout(CycleDecoder, "estimator", "names own_codes scale"),
    "scorer": Layout(Scorer, "estimator scale"),
    "score-scale": Layout(ScoreScale, "offset covariate_slope spread separation"),
    "match-scale": Layout(MatchScale, "gain weight"),
    "channel-guard": Layout(ChannelGuard, "scale covariance"),
    "toeplitz-lda": Layout(ToeplitzLDA, "", _TWO_CLASS + "weights_ bias_"),
    "interval-lda": Layout(
        IntervalLDA, "rate_hz start_s search_s n_intervals intervals_s", _TWO_CLASS + "weights_ bias_ intervals_s_"
    ),
    "woody-cble": Layout(
        WoodyCBLE,
        "rate_hz start_s window_s max_shift_s max_iterations",
        _TWO_CLASS + "weights_ bias_ feature_weights_ feature_bias_",
    ),
    "adaptive-matched-filter": Layout(
        AdaptiveMatchedFilter,
        "rate_hz start_s jitter_s late_jitter_s memory_s adaptation_s",
        _TWO_CLASS + "noise_ baseline_ covariate_effect_ templates_ distance_",
        "statistics_",
    ),
    "epoch-statistics": Layout(EpochStatistics, "count gram moments lag_products shift_gram shift_moments"),
    "difference-wave-cca": Layout(DifferenceWaveCCA, "alpha", _TWO_CLASS + "filters_ waves_"),
    "template-cca": Layout(TemplateCCA, "drop_worst_channel", "classes_ guard_ dropped_channel_ filters_ templates_"),
    "whitened-templates": Layout(
        WhitenedTemplates,
        "rate_hz start_s codes bit_rate order n_components",
        "classes_ guard_ kernels_ predicted_ deviations_ counts_ noise_",
    ),
}
_NAMES = {layout.cls: name for name, layout in LAYOUTS.items()}
_DTYPES = {"float64": "<f8", "int64": "<i8", "int8": "i1", "bool": "?"}
# Beyond these, a number would turn the evidence round, or have a small file ask for gigabytes.
_RANGES = {
    "rate_hz": (1, 4096),
    "start_s": (-60, 60),
    "n_samples_": (1, 100_000),
    "order": (0, 256),
    "n_components": (1, 1024),
    "temperature": (1e-6, 1),
    "usual_dispersion": (0.1, 10),
    "flashes": (0, 10**9),
    **dict.fromkeys(("spread", "separation", "gain", "weight", "distance_", "adaptation_s", "count"), (1e-30, 1e30)),
}
_MOST_VALUES = 10**7  # in one epoch
_BROKEN = (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError, ModelError)


def to_data(decoder: Decoder, name: str | None = None) -> dict[str, Any]:
    """Everything that the decoder holds, as JSON data. Arrays become base64 of their bytes, so they stay exact.

    name: of its decoding method. Without it, only classes with a layout can be stored.
    """
    try:
        return _encode(decoder, _codec(name))
    except RecursionError as error:
        raise ModelError("A decoder whose parts refer to each other in a circle cannot be stored.") from error


def from_data(data: dict[str, Any], name: str | None = None) -> Decoder:
    """The trained decoder that `to_data` was given. Raises ModelError if the data is broken or its plug-in missing."""
    codec = _codec(name)
    try:
        decoder = _decode(data, codec)
        # Only a plug-in knows what its own kind of decoder can be tried on.
        if name is None or type(decoder) in _NAMES or type(decoder) is not type(DECODERS[name]().build()):
            _try_out(decoder)
    except _BROKEN as error:
        raise ModelError(
            f"The stored decoder is damaged or from a newer release ({type(error).__name__}: {error}). "
            "Train it again from its recording."
        ) from error
    return decoder


def _codec(name: str | None) -> ObjectCodec | None:
    try:
        return None if name is None else ObjectCodec(DECODERS[name], set(_NAMES), _encode, _decode)
    except UnavailableError as error:
        raise ModelError(f"The model needs the decoder '{name}'. {error}") from error


def _encode(value: Any, codec: ObjectCodec | None) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [_encode(each, codec) for each in value]
    if isinstance(value, np.ndarray):
        content = base64.b64encode(value.astype(_DTYPES[value.dtype.name]).tobytes()).decode("ascii")
        return {"type": "array", "dtype": value.dtype.name, "shape": list(value.shape), "base64": content}
    if type(value) not in _NAMES and codec:
        return codec.encode(value)
    if type(value) not in _NAMES:
        raise ModelError(f"A {type(value).__name__} cannot be stored in a model.")
    layout = LAYOUTS[_NAMES[type(value)]]
    state = f"{layout.state} {layout.optional}".split()
    return {
        "type": _NAMES[type(value)],
        "settings": {name: _encode(getattr(value, name), codec) for name in layout.settings.split()},
        "state": {name: _encode(getattr(value, name), codec) for name in state if name in vars(value)},
    }


def _decode(value: Any, codec: ObjectCodec | None) -> Any:
    if isinstance(value, list):
        return tuple(_decode(each, codec) for each in value)
    if not isinstance(value, dict):
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError("a number is not finite")
        return value
    if value["type"] == "array":
        flat = np.frombuffer(base64.b64decode(value["base64"], validate=True), _DTYPES[value["dtype"]])
        if not np.isfinite(flat).all():
            raise ValueError("an array is not finite")
        return flat.reshape(value["shape"]).astype(value["dtype"])
    if value["type"] not in LAYOUTS and codec:
        return codec.decode(value)
    layout = LAYOUTS[value["type"]]
    built = layout.cls(**{name: _field(value["settings"], name, codec) for name in layout.settings.split()})
    if value["state"]:  # a candidate that was not chosen has none
        for name in [*layout.state.split(), *(name for name in layout.optional.split() if name in value["state"])]:
            setattr(built, name, _field(value["state"], name, codec))
    return built


def _field(fields: Any, name: str, codec: ObjectCodec | None) -> Any:
    value = _decode(fields[name], codec)
    if name in _RANGES and not _RANGES[name][0] <= value <= _RANGES[name][1]:
        raise ValueError(f"{name} is out of range")
    return value


def _try_out(decoder: Any) -> None:
    """Decode a made-up trial, so that parts that do not fit together fail now and not in a session."""
    trial = _made_up_trial(decoder)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        scores = decoder.score(trial)
        evidence = decoder.evidence(trial, scores)
    if evidence.shape != (trial.design.shape[1],) or not np.isfinite([*scores[:2], *evidence]).all():
        raise ValueError("it gives no evidence")


def _made_up_trial(decoder: Any) -> TrialEpochs:
    looked_at, end_s = np.array([1.0, np.nan] * 2), np.arange(1, 5, dtype=np.float64)
    if isinstance(decoder, CycleDecoder):
        names = tuple(decoder.names[label] for label in decoder.estimator.classes_[:2])
        codes = np.ones((len(names), 60), dtype=np.int8)
        epochs = _made_up_epochs(decoder.estimator.guard_, 120)
        return TrialEpochs("cvep", epochs, np.zeros((4, len(names))), looked_at, end_s, names, codes)
    if not isinstance(decoder, FlashDecoder | SideDecoder):
        raise TypeError("it holds no decoder")
    holder: Any = decoder.scorer if isinstance(decoder, FlashDecoder) else decoder
    epochs = _made_up_epochs(holder.estimator.guard_, holder.estimator.n_samples_)
    return TrialEpochs("erp", epochs, np.tile(np.eye(2), (2, 1)), looked_at, end_s)


def _made_up_epochs(guard: ChannelGuard, n_samples: int) -> Floats:
    """Two healthy epochs, then two with a dead channel."""
    if guard.scale.size * n_samples > _MOST_VALUES or guard.covariance.shape != guard.scale.shape * 2:
        raise ValueError("its sizes do not fit together")
    waves = np.sin(np.arange(guard.scale.size * n_samples, dtype=float) ** 2).reshape(-1, n_samples)  # of full rank
    epochs = np.stack([guard.scale[:, None] * waves] * 4)
    epochs[2:, guard.scale.argmax()] = 0
    return epochs
