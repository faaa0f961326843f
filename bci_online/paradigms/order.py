"""The order of stimuli and cues."""

from collections.abc import Sequence

import numpy as np

from bci_online.errors import SettingsError

MIN_OTHERS_BETWEEN = 2
MAX_SAME_SIDE = 3


def flash_order(counts: Sequence[int], rng: np.random.Generator) -> list[int]:
    """A random order in which option i flashes counts[i] times, evenly spread, with two or more others between."""
    rounds = max(counts)
    if rounds > 1 and len(counts) <= MIN_OTHERS_BETWEEN:
        raise SettingsError(f"A round needs at least three different flashes, and this paradigm has {len(counts)}.")
    while True:
        joins = [set(rng.permutation(rounds)[:count].tolist()) for count in counts]
        order: list[int] = []
        if all(_extend(order, [i for i, own in enumerate(joins) if each in own], rng) for each in range(rounds)):
            return order


def _extend(order: list[int], options: list[int], rng: np.random.Generator) -> bool:
    while options:
        allowed = [option for option in options if option not in order[-MIN_OTHERS_BETWEEN:]]
        if not allowed:
            return False
        order.append(allowed[rng.integers(len(allowed))])
        options.remove(order[-1])
    return True


def side_order(count: int, rng: np.random.Generator) -> list[int]:
    """A random order of sides: 0 and 1 equally often in every ten, and never more than three alike in a row."""
    order: list[int] = []
    while len(order) < count:
        longer = order + rng.permutation(np.arange(min(10, count - len(order))) % 2).tolist()
        if all(len(set(longer[at : at + MAX_SAME_SIDE + 1])) > 1 for at in range(len(longer) - MAX_SAME_SIDE)):
            order = longer
    return order


def balanced(options: int, index: int, seed: Sequence[int]) -> int:
    """Item `index` of an endless order in which every option comes once in each round."""
    return int(np.random.default_rng([*seed, index // options]).permutation(options)[index % options])


def m_sequence() -> str:
    """The 63 bits of the shift register x⁶ + x + 1."""
    bits = [1] * 6
    while len(bits) < 63:
        bits.append(bits[-6] ^ bits[-5])
    return "".join(map(str, bits))
