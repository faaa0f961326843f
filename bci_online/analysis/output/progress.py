"""Long work, spread over the cores behind a progress bar."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed
from rich.console import Console
from rich.markup import escape
from rich.progress import track

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_THREADS = 4  # each holds a copy of a fold's epochs


def shown(description: str, items: Iterable[Item], total: int | None = None) -> Iterable[Item]:
    """The items, behind a progress bar if standard error is a terminal."""
    console = Console(stderr=True)
    return track(items, escape(description), total, console=console, transient=True) if console.is_terminal else items


def in_parallel(
    description: str, work: Callable[[Item], Result], items: Sequence[Item], most_threads: int = MOST_THREADS
) -> list[Result]:
    """The result of `work` for each item, in order, computed in threads behind a progress bar.

    Threads suffice as the work is NumPy's; processes would each import it and copy the epochs.
    """
    parallel = Parallel(n_jobs=min(cpu_count(), most_threads, MOST_THREADS), prefer="threads", return_as="generator")
    return list(shown(description, parallel(delayed(work)(item) for item in items), len(items)))
