"""The English language model: bits and selections a character, and its cost in time and memory."""

import math
import multiprocessing
import re
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from bci_online.conversation.intent import intended_option
from bci_online.conversation.priors import Priors
from bci_online.conversation.speller import Speller
from bci_online.language import SYMBOLS, LanguageModel
from bci_online.messages.display import View
from bci_online.protocol.schema import SpellerSettings
from benchmarks.tables import Table
from benchmarks.texts import held_out_lines


def as_written(sentence: str, symbols: str) -> str:
    """The sentence in an alphabet. The full stop stands in for the marks that it lacks."""
    text = sentence.upper().replace("’", "'").replace("!", ".")
    text = text.replace("?", "?" if "?" in symbols else ".").replace("'", "'" * ("'" in symbols))
    return re.sub(r" (?=[.,?])", "", " ".join("".join(each if each in symbols else " " for each in text).split()))


def bits_per_character(model: LanguageModel, sentences: Sequence[str]) -> float:
    """The cross-entropy, with each sentence written from an empty text and nothing learned."""
    texts = [as_written(sentence, model.symbols) for sentence in sentences]
    return -np.mean([math.log2(model.next_symbol(text[:at])[each]) for text in texts for at, each in enumerate(text)])


def write(model: LanguageModel, context: bool, texts: Sequence[str]) -> list[float]:
    """A faultless writer in the two-level speller, whose words are learned. Returns the CPU seconds of each prior."""
    times_s = []
    for text in texts:
        speller = Speller(SpellerSettings(prior=True, completion=True, menu=True, context=context))
        while True:
            started_s = time.process_time()
            choices, _ = Priors(speller, model).offer()
            if (option := intended_option(View(choices=choices, text=speller.text), text)) is None:
                break
            times_s.append(time.process_time() - started_s)
            speller.select(choices[option], among=choices)
        model.vocabulary.learn(text)
    return times_s


def loading_cost(language: str, context: bool, cache_dir: Path) -> tuple[float, float]:
    """CPU seconds and added megabytes, when run in a fresh process."""
    memory, started_s = psutil.Process().memory_info().rss, time.process_time()
    model = LanguageModel(language, cache_dir, context=context)
    model.next_symbol("")
    return time.process_time() - started_s, (psutil.Process().memory_info().rss - memory) / 1e6


def language() -> list[Table]:
    sentences, rows = held_out_lines(), []
    texts = [as_written(sentence, SYMBOLS) for sentence in sentences]
    with tempfile.TemporaryDirectory() as folder:
        for title, context in (("Without `context`", False), ("With `context`", True)):
            model = LanguageModel("en", Path(folder), context=context)
            bits, times_s = bits_per_character(model, sentences), write(model, context, texts)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                loading_s, added_mb = pool.apply(loading_cost, ("en", context, Path(folder)))
            selections, slow_ms = len(times_s) / sum(map(len, texts)), 1000 * np.percentile(times_s, 99)
            rows.append(
                [
                    title,
                    f"{bits:.2f}",
                    f"{selections:.2f}",
                    f"{slow_ms:.0f} ms",
                    f"{loading_s:.1f} s, {added_mb:.0f} MB",
                ]
            )
    header = ["Held-out sentences", "Bits a character", "Selections a character", "A prior, 99th percentile", "Loading"]
    return [Table(header, rows)]
