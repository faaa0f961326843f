"""The sentences to spell: the even lines of everyday-en.txt in the test data. The odd lines served for tuning."""

import os
import re
from pathlib import Path

SENTENCES_IN_A_VISIT = 3


def shared() -> Path:
    return Path(os.environ["BCI_ONLINE_TEST_DATA"])


def held_out_lines() -> list[str]:
    return (shared() / "sentences" / "everyday-en.txt").read_text("utf-8").splitlines()[1::2]


def sentences() -> list[str]:
    """As every speller can write them: without apostrophes, and with a full stop for ? and !. Others are left out."""
    lines = (re.sub("[?!]", ".", " ".join(line.upper().replace("'", "").split())) for line in held_out_lines())
    plain = (re.sub(r" *([.,])[., ]*", r"\1 ", line).strip() for line in lines)
    return [each for each in plain if re.fullmatch("[A-Z][A-Z ,.]*", each)]


def visit_text(seed: int) -> str:
    every = sentences()
    own = [every[(SENTENCES_IN_A_VISIT * seed + at) % len(every)] for at in range(SENTENCES_IN_A_VISIT)]
    return " ".join(f"{each.rstrip('.,')}." for each in own)
