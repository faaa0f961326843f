"""The cued trials of a one-level speller."""

import numpy as np

from bci_online.conversation.alphabet import SYMBOLS, key_of, one_level_choices
from bci_online.messages.display import View
from bci_online.paradigms.one_level import OneLevelSpeller
from bci_online.paradigms.order import balanced


def one_level_cue(
    paradigm: OneLevelSpeller, index: int, seed: int, place: int | None = None, character: str | None = None
) -> View:
    """Trial `index` of an endless balanced order, or one that cues this place or character.

    Where only some of the symbols are shown, each trial draws others. One of them is no letter, since a model must
    also have seen the commands, which look like words.
    """
    symbols = shown = paradigm.symbols or SYMBOLS
    wanted = character and (character if character in symbols else key_of(character))
    if place is None:
        place = balanced(paradigm.cued_symbols or len(symbols), index, [seed, 2])
    if paradigm.cued_symbols:
        rng = np.random.default_rng([seed, 3, index])
        drawn = [symbols[at] for at in rng.permutation(len(symbols)) if symbols[at] != wanted]
        command = [each for each in drawn if not each.isalnum()][:1]
        few = (command + [each for each in drawn if each not in command])[: paradigm.cued_symbols - bool(wanted)]
        shown = "".join([*few[:place], wanted or "", *few[place:]])
    return View(choices=one_level_choices(shown), cue=shown.index(wanted) if wanted else place)
