"""The fitted state of any decoder as JSON data, for classes that have no layout in `storage.py`.

The data imports nothing. It can name only what the installed decoding method vouches for, and gives those objects
attributes that are data in turn.
"""

import base64
import inspect
import math
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from bci_online.decoders.contract import DecodingMethod
from bci_online.errors import ModelError

_COLLECTIONS = {"list": list, "tuple": tuple, "set": set}
_ARRAY_KINDS = "biufcU"  # numbers and text, never objects


class ObjectCodec:
    """Turns the objects of one decoding method into data and back.

    It knows the classes and functions in the untrained decoder, the scikit-learn estimators that their modules use,
    and the method's `stored_classes`. The two callbacks handle the classes in `laid_out`.
    """

    def __init__(
        self,
        method: type[DecodingMethod],
        laid_out: set[type],
        encode_laid_out: Callable[[Any, "ObjectCodec"], Any],
        decode_laid_out: Callable[[Any, "ObjectCodec"], Any],
    ) -> None:
        self._method, self._laid_out = method, laid_out
        self._encode_laid_out, self._decode_laid_out = encode_laid_out, decode_laid_out

    def encode(self, value: Any) -> Any:
        """JSON data from which `decode` makes an equal value of the same type."""
        if isinstance(value, np.generic) or type(value) is np.ndarray:
            return _encode_array(value)
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": str(value)}
        if value is None or type(value) in (bool, int, float, str):
            return value
        if type(value) in _COLLECTIONS.values():
            return {"type": type(value).__name__, "items": [self.encode(each) for each in value]}
        if type(value) is dict:
            return {"type": "dict", "items": [[self.encode(key), self.encode(each)] for key, each in value.items()]}
        if type(value) in self._laid_out:
            return {"type": "laid-out", "value": self._encode_laid_out(value, self)}
        if _is_function(value):
            return {"type": "function", "name": self._known_name(value)}
        if (state := _state(value)) is None:
            raise ModelError(
                f"A {_name(type(value))} cannot be stored in a model, as its state is not in attributes. "
                "Let the estimator that holds it give arrays in __getstate__, and take them in __setstate__."
            )
        return {"type": "object", "name": self._known_name(type(value)), "state": self.encode(state)}

    def decode(self, data: Any) -> Any:
        """The inverse of `encode`."""
        if not isinstance(data, dict):
            return data
        match data["type"]:
            case "ndarray" | "scalar":
                return _decode_array(data)
            case "float":
                return float(data["value"])
            case "dict":
                return {self.decode(key): self.decode(each) for key, each in data["items"]}
            case "laid-out":
                return self._decode_laid_out(data["value"], self)
            case "function" if _is_function(function := self._known[data["name"]]):
                return function
            case "object":
                return _restored(self._known[data["name"]], self.decode(data["state"]))
        return _COLLECTIONS[data["type"]](self.decode(each) for each in data["items"])

    @cached_property
    def _known(self) -> dict[str, Any]:
        parts = list(dict.fromkeys([*self._method.stored_classes, *_parts(self._method().build(), {})]))
        if len({_name(each) for each in parts}) < len(parts):
            raise ModelError("Two functions or classes in the decoder have one name. Give each lambda a name.")
        # Training often makes helpers: XdawnCovariances an Xdawn, RidgeClassifier a LabelBinarizer.
        modules = {sys.modules.get(base.__module__) for each in parts for base in getattr(each, "__mro__", ())}
        nearby = [each for module in modules if module for each in vars(module).values() if _is_estimator(each)]
        return {_name(each): each for each in (*nearby, *parts)}

    def _known_name(self, part: Any) -> str:
        if _name(part) not in self._known:
            raise ModelError(
                f"{_name(part)} cannot be stored in a model. Add it to {self._method.__name__}.stored_classes."
            )
        return _name(part)


def _name(part: Any) -> str:
    """Package and name alone, since libraries move their classes between private modules."""
    return f"{(getattr(part, '__module__', None) or 'numpy').partition('.')[0]}.{part.__name__}"


def _is_function(value: Any) -> bool:
    is_plain = inspect.isroutine(value) and not inspect.ismethod(value)
    return is_plain or isinstance(value, np.ufunc) or (isinstance(value, type) and issubclass(value, np.generic))


def _is_estimator(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, BaseEstimator)


def _state(value: Any) -> dict[str, Any] | None:
    """None for an object that is more than its attributes, such as a compiled tree or a subclass of dict."""
    cls: Any = type(value)
    if not hasattr(value, "__dict__") or cls.__reduce__ is not object.__reduce__ or cls.__new__ is not object.__new__:
        return None
    state = value.__getstate__() or {}
    return state if isinstance(state, dict) else None


def _parts(value: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The functions, and the classes of the objects, that a value holds at any depth."""
    if id(value) in seen:
        return
    seen[id(value)] = value
    if _is_function(value):
        yield value
    elif isinstance(value, dict | list | tuple | set):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _parts(each, seen)
    elif (state := _state(value)) is not None:
        yield type(value)
        yield from _parts(state, seen)


def _restored(cls: type, state: dict[str, Any]) -> Any:
    if any(name.startswith("__") or inspect.isroutine(getattr(cls, name, None)) for name in state):
        raise ValueError("it replaces a method")
    built: Any = object.__new__(cls)
    if isinstance(built, BaseEstimator):
        # A file must neither point joblib at a folder of pickles nor start processes.
        state |= {name: safe for name, safe in (("memory", None), ("n_jobs", 1)) if state.get(name) is not None}
    if hasattr(built, "__setstate__"):
        built.__setstate__(state)
    else:
        vars(built).update(state)
    return built


def _encode_array(value: Any) -> dict[str, Any]:
    array = np.asarray(value)
    if array.dtype.kind not in _ARRAY_KINDS:
        raise ModelError(f"An array of {array.dtype} cannot be stored in a model. Use numbers or text.")
    return {
        "type": "ndarray" if isinstance(value, np.ndarray) else "scalar",
        "dtype": array.dtype.str,
        "shape": list(array.shape),
        "base64": base64.b64encode(array.tobytes()).decode("ascii"),
    }


def _decode_array(data: dict[str, Any]) -> Any:
    dtype = np.dtype(str(data["dtype"]))
    if dtype.kind not in _ARRAY_KINDS:
        raise ValueError("an array holds neither numbers nor text")
    flat = np.frombuffer(base64.b64decode(data["base64"], validate=True), dtype)
    array = flat.reshape(data["shape"]).astype(dtype.newbyteorder("="))
    return array if data["type"] == "ndarray" else array[()]
