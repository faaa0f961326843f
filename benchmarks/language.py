"""The language models: bits a character, selections a character, and their cost in time and memory.

They were tuned on the odd lines of the everyday sentences, and are measured here on the even ones.
"""

import argparse
import math
import multiprocessing
import os
import re
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from bci_online.messages.display import View
from bci_online.protocol.schema import SpellerSettings
from bci_online.spelling.intent import intended_option
from bci_online.spelling.language import LANGUAGES, SYMBOLS, LanguageModel
from bci_online.spelling.prediction import Predictor
from bci_online.spelling.speller import Speller

ALPHABETS = {"letters and space": SYMBOLS[:27], "with . ,": SYMBOLS, "with digits ? '": SYMBOLS + "0123456789?'"}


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
            choices, _ = Predictor(speller, model).offer()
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


def main() -> None:
    """Prints one table of prediction and one of cost."""
    parser = argparse.ArgumentParser(description=__doc__)
    shared = Path(os.environ.get("BCI_ONLINE_TEST_DATA", "."), "sentences", "everyday-en.txt")
    parser.add_argument("--sentences", type=Path, default=shared, help="English, one a line")
    if not (path := parser.parse_args().sentences).is_file():
        parser.error(f"There is no {path}. Set BCI_ONLINE_TEST_DATA, or give --sentences.")
    sentences = path.read_text(encoding="utf-8").splitlines()[1::2]
    with tempfile.TemporaryDirectory() as folder:
        _print_prediction(sentences, Path(folder))
        _print_cost(sentences, Path(folder))


def _print_prediction(sentences: Sequence[str], cache_dir: Path) -> None:
    texts = [as_written(sentence, SYMBOLS) for sentence in sentences]
    print("Context", *(f"Bits, {name}" for name in ALPHABETS), "Selections a character", sep=" | ")
    for context in (False, True):
        models = [LanguageModel("en", cache_dir, context=context, symbols=symbols) for symbols in ALPHABETS.values()]
        figures = [bits_per_character(model, sentences) for model in models]
        selections = len(write(models[1], context, texts))
        print(context, *(f"{each:.2f}" for each in (*figures, selections / sum(map(len, texts)))), sep=" | ")


def _print_cost(sentences: Sequence[str], cache_dir: Path) -> None:
    texts = [as_written(sentence, SYMBOLS) for sentence in sentences[:40]]
    print("\nLanguage | Context | Loading, CPU s | Added MB | A prior, median ms | 99th percentile")
    for language, context in [("en", False), *((language, True) for language in LANGUAGES)]:
        times_ms = 1000 * np.array(write(LanguageModel(language, cache_dir, context=context), context, texts))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            cost = pool.apply(loading_cost, (language, context, cache_dir))
        print(language, context, *(f"{each:.1f}" for each in (*cost, *np.percentile(times_ms, [50, 99]))), sep=" | ")


if __name__ == "__main__":
    main()
