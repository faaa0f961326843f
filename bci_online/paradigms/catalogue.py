"""Finds the paradigms, so that a new one needs only its own module."""

import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache

import bci_online.paradigms
from bci_online.paradigms.base import Paradigm


@cache
def paradigms() -> dict[str, type[Paradigm]]:
    """Every subclass of Paradigm in this package that gives `name` a default of its own."""
    for module in pkgutil.iter_modules(bci_online.paradigms.__path__, "bci_online.paradigms."):
        importlib.import_module(module.name)
    found: dict[str, type[Paradigm]] = {}
    for each in _with_descendants(Paradigm.__subclasses__()):
        if isinstance(name := each.model_fields["name"].default, str):
            found.setdefault(name, each)
    return dict(sorted(found.items()))


def _with_descendants(classes: list[type[Paradigm]]) -> Iterator[type[Paradigm]]:
    for each in classes:
        yield each
        yield from _with_descendants(each.__subclasses__())
