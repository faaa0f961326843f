"""Classes by name: the built-in ones, and those that other packages add through entry points."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import redirect_stdout
from functools import cached_property
from importlib.metadata import EntryPoint, distributions
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from bci_online.errors import SettingsError

Base = TypeVar("Base")


class UnavailableError(SettingsError, KeyError):
    """Nothing is registered under a name, or its plug-in is broken."""

    __str__ = Exception.__str__  # a KeyError would print its message in quotes


def missing_plugin(error: Exception) -> str | None:
    """The message about a missing or broken plug-in, if that is why stored settings did not validate."""
    causes = [each.get("ctx", {}).get("error") for each in error.errors()] if isinstance(error, ValidationError) else []
    return next((str(each) for each in causes if isinstance(getattr(each, "__cause__", None), UnavailableError)), None)


class Registry(Mapping[str, type[Base]], Generic[Base]):
    """The subclasses of `base` in the entry point group `bci_online.NOUNs`, each imported on first use.

    Looking up a built-in name touches no plug-in. Iterating imports all, and leaves out the broken ones.

    built_in: entry points of our own, as name to `module:Class`. They need no installed metadata.
    check: raises if a class is unfit to go by that name.
    """

    def __init__(
        self, noun: str, base: Any, built_in: Mapping[str, str], check: Callable[[str, type[Base]], None]
    ) -> None:
        self.noun, self.group, self.built_in = noun, f"bci_online.{noun}s", built_in
        self._base, self._check = base, check
        self._classes: dict[str, type[Base]] = {}
        self._failures: dict[str, str] = {}

    def __getitem__(self, name: str) -> type[Base]:
        if not self._is_usable(name):
            raise UnavailableError(self._failures.get(name) or self._unknown(name))
        return self._classes[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._is_usable(name)

    def __iter__(self) -> Iterator[str]:
        return filter(self._is_usable, dict.fromkeys([*self.built_in, *sorted(self._installed)]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def is_registered(self, name: str) -> bool:
        """Whether anything claims the name, even a broken plug-in."""
        return name in self.built_in or name in self._installed

    def plugins(self) -> dict[str, type[Base]]:
        """The working classes of other packages."""
        return {name: self[name] for name in self if name not in self.built_in}

    def problems(self) -> list[str]:
        """A message for each plug-in that cannot be used."""
        broken = [self._failures[name] for name in sorted(self._installed) if not self._is_usable(name)]
        return broken + [
            f"The {self.noun} '{name}' of {_packages(points)} is ignored, as a built-in one has that name. Rename it."
            for name, points in self._installed.items()
            if name in self.built_in
        ]

    def refresh(self) -> None:
        """Look for plug-ins again, after `sys.path` has changed."""
        self.__dict__.pop("_installed", None)
        self._classes.clear()
        self._failures.clear()

    @cached_property
    def _installed(self) -> dict[str, list[EntryPoint]]:
        found: dict[str, dict[str, EntryPoint]] = {}
        for package in distributions():
            try:
                points = package.entry_points.select(group=self.group)
            except (OSError, TypeError, ValueError):  # some other package's damaged metadata
                continue
            for point in points:  # a package that is on the path twice counts once
                found.setdefault(point.name.lower(), {}).setdefault(point.value, point)
        return {name: list(points.values()) for name, points in found.items()}

    def _is_usable(self, name: str) -> bool:
        if name not in self._classes and name not in self._failures:
            if name in self.built_in:
                self._classes[name] = self._load(name, EntryPoint(name, self.built_in[name], self.group))
            elif name in self._installed:
                self._try_plugin(name, self._installed[name])
        return name in self._classes

    def _try_plugin(self, name: str, points: list[EntryPoint]) -> None:
        what = f"The {self.noun} '{name}' of {_packages(points)}"
        if len(points) > 1:
            self._failures[name] = f"{what} is registered more than once. Uninstall all but one."
            return
        try:
            with redirect_stdout(sys.stderr):  # `decode` prints JSON
                self._classes[name] = self._load(name, points[0])
        except (Exception, SystemExit) as error:
            self._failures[name] = f"{what} is broken ({type(error).__name__}: {error}). Update or uninstall it."

    def _load(self, name: str, point: EntryPoint) -> type[Base]:
        loaded = point.load()
        if not (isinstance(loaded, type) and issubclass(loaded, self._base)):
            raise TypeError(f"{point.value} is no subclass of {self._base.__name__}")
        if missing := sorted(getattr(loaded, "__abstractmethods__", ())):
            raise TypeError(f"{point.value} does not define {', '.join(missing)}")
        self._check(name, loaded)
        return loaded

    def _unknown(self, name: str) -> str:
        return (
            f"There is no {self.noun} named {name!r}. Choose one of: {', '.join(self)}. "
            "If it comes from a plug-in, install that package."
        )


def _packages(points: list[EntryPoint]) -> str:
    names = [point.dist.name if point.dist else point.value for point in points]
    return f"the package{'s' * (len(names) > 1)} {' and '.join(sorted(map(str, names)))}"
