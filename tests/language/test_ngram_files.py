import gzip
import random
from pathlib import Path

import numpy as np
import pocketsphinx
import pytest

from bci_online.errors import ModelError, SettingsError
from bci_online.language import arpa as arpa_module
from bci_online.language.arpa import read_arpa
from bci_online.language.sphinx import load_english_ngrams, read_trie

TRIE = Path(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))


def read(tmp_path, content):
    path = tmp_path / "model.arpa"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_arpa(path)


def assert_agrees_with_pocketsphinx(ngrams, path, triples):
    log_math = pocketsphinx.LogMath()
    peer, words = pocketsphinx.NGramModel(pocketsphinx.Config(), log_math, str(path)), ngrams.words()
    for *history, word in triples:
        expected = log_math.exp(peer.prob([words[each] for each in (word, *reversed(history))]))
        assert ngrams.probability(word, tuple(history)) == pytest.approx(expected, rel=1e-3)
        assert ngrams.distribution(tuple(history))[word] == pytest.approx(expected, rel=1e-3)


def test_the_english_trie_is_read_as_pocketsphinx_reads_it():
    ngrams, rng = read_trie(TRIE), random.Random(0)
    size = len(ngrams.unigrams)
    listed = [np.unravel_index(rng.choice(ngrams.trigram_keys), (size,) * 3) for _ in range(100)]
    listed = [tuple(map(int, triple)) for triple in listed]
    backed_off = [(*triple[:2], rng.randrange(size)) for triple in listed]
    crossed = [(rng.randrange(size), *triple[1:]) for triple in listed]
    assert_agrees_with_pocketsphinx(ngrams, TRIE, listed + backed_off + crossed + [each[1:] for each in listed])


@pytest.mark.parametrize("kept_bytes", [0, 30, 100_000, 15_000_000, -1000])
def test_a_damaged_trie_names_the_remedy(tmp_path, kept_bytes):
    (tmp_path / "cut").write_bytes(TRIE.read_bytes()[:kept_bytes])
    with pytest.raises(ModelError, match="Install the package pocketsphinx again"):
        read_trie(tmp_path / "cut")


def test_the_cached_english_model_is_a_distribution(built_cache):
    ngrams = load_english_ngrams(built_cache)
    history = tuple(map(ngrams.words().index, ("i", "want")))
    assert ngrams.distribution(history).sum() == pytest.approx(1, abs=0.02)


def test_an_arpa_model_backs_off(tmp_path, arpa):
    ngrams = read(tmp_path, arpa)
    ich, mag, cheese, cake, wir = map(ngrams.words().index, ("ich", "mag", "Käse", "Kuchen", "wir"))
    expected = {(ich, mag, cheese): -0.1, (ich, mag, cake): -0.9, (ich, mag, wir): -1.9, (wir, wir, mag): -0.3}
    for (*history, word), logarithm in expected.items():
        assert ngrams.probability(word, tuple(history)) == pytest.approx(10**logarithm)
        assert ngrams.distribution(tuple(history))[word] == pytest.approx(10**logarithm)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: "Made by a toolkit\n" + text.replace("\t", "  ").replace("ngram 1=", "ngram  1=   "),
        lambda text: text.replace("-99", "-inf"),
    ],
    ids=["gzip", "windows", "utf16", "spaces", "infinity"],
)
def test_an_arpa_model_is_the_same_however_it_was_saved(tmp_path, arpa, saved):
    plain, other = read(tmp_path, arpa).arrays(), read(tmp_path, saved(arpa)).arrays()
    assert all(np.array_equal(plain[name], other[name]) for name in plain)


def test_a_model_of_single_words_will_do(tmp_path):
    ngrams = read(tmp_path, "\\data\\\nngram 1=2\n\\1-grams:\n-1 ja\n-0.1 nein\n\\end\\")
    assert ngrams.distribution((0, 1)) == pytest.approx([0.1, 10**-0.1])


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("\\data\\", "", "no ARPA file"),
        ("ngram 2=5", "ngram 2=6", "counts 6 2-grams, but there are 5"),
        ("ngram 2=5", "ngram 2=4", "line 23: the header counts 4 2-grams, but there are more"),
        ("ngram 2=5", "ngram 2=many", "line 3: expected a count"),
        ("ngram 2=5", "ngram 2=5000000", "Prune it"),
        ("-1.1\tKuchen", "-1,1\tKuchen", "line 14: expected a log probability"),
        ("-1.1\tKuchen", "0.5\tKuchen", "line 14: expected a log probability"),
        ("-1.1\tKuchen", "nan\tKuchen", "line 14: expected a log probability"),
        ("-1.1\tKuchen", "-1.1\tKuchen\tnan", "line 14: expected a log probability"),
        ("-1.1\tKuchen", "-1.1\tmag", "'mag' is listed twice"),
        ("wir mag", "wir", "line 23: expected a log probability"),
        ("wir mag", "wir essen", "line 23: 'essen' is not among the 1-grams"),
        ("\\3-grams:", "\\end\\", "expected '\\3-grams:'"),
        ("Kuchen", "K" * 20_000, "far too long"),
    ],
    ids=range(14),
)
def test_a_malformed_model_is_refused_with_the_cause(tmp_path, arpa, old, new, said):
    with pytest.raises(SettingsError) as refusal:
        read(tmp_path, arpa.replace(old, new))
    assert said in str(refusal.value)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_model_that_is_cut_short_anywhere_is_refused(tmp_path, arpa, pack):
    whole = pack(arpa.encode())
    for length in range(0, len(whole) - 1, 3):
        with pytest.raises(SettingsError):
            read(tmp_path, whole[:length])


def test_other_files_are_refused(tmp_path, arpa, monkeypatch):
    with pytest.raises(SettingsError, match="not one of characters"):
        read(tmp_path, "\\data\\\nngram 1=3\n\\1-grams:\n-1 a\n-1 b\n-1 <sp>\n\\end\\")
    with pytest.raises(SettingsError, match="binary"):
        read(tmp_path, b"Trie Language Model\x03\xaf\xb1")
    with pytest.raises(SettingsError, match="Check the path"):
        read_arpa(tmp_path / "missing.arpa")
    monkeypatch.setattr(arpa_module, "_MOST_CHARACTERS", 1000)
    with pytest.raises(SettingsError, match="MB of text"):
        read(tmp_path, gzip.compress(arpa.replace("\n\n", "\n" * 2000).encode()))
