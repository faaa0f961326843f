"""The manual's figures are those that the benchmarks wrote."""

import re
from pkgutil import resolve_name

import pytest

from bci_online.language.personal_files import everyday_phrases
from benchmarks import tables
from benchmarks.__main__ import main
from benchmarks.catalogue import MEASUREMENTS
from benchmarks.headline import headline
from benchmarks.published import bits_per_trial
from benchmarks.spelling import FOREIGN
from benchmarks.tables import Table
from benchmarks.texts import visit_text


def test_every_measurement_has_a_place_in_the_manual_and_every_place_its_tables():
    assert tables.places().keys() == {*MEASUREMENTS, "headline"}
    assert [name for name in MEASUREMENTS if not tables.read(name)] == []
    assert all(callable(resolve_name(f"benchmarks.{each.function}")) for each in MEASUREMENTS.values())


def test_no_sentence_that_is_timed_is_among_the_shipped_phrases(shared):
    for language, text in (FOREIGN | {"en": " ".join(map(visit_text, range(20)))}).items():
        phrases = set(re.split(r"\s*[.?!\n]\s*", everyday_phrases(language).upper()))
        assert phrases.isdisjoint(each for each in re.split(r"\. ?", text) if " " in each)


def test_the_readme_repeats_the_manual():
    assert tables.read("headline") == headline()


def test_writing_replaces_one_place_and_leaves_the_rest(tmp_path):
    rest = "Before.\n\n<!-- other -->\n\n| a |\n|---|\n| 1 |\n\n<!-- /other -->\n"
    (tmp_path / "README.md").write_text(f"{rest}<!-- own -->\nold\n<!-- /own -->\nAfter.\n", "utf-8")
    fresh = [Table(["Simulated", ""], [["`x`", "1.0 \\1 µV"]]), Table(["Real EEG"], [["2"]])]
    for _ in range(2):
        tables.write("own", fresh, tmp_path)
    text = (tmp_path / "README.md").read_text("utf-8")
    assert tables.read("own", tmp_path) == fresh
    assert text.startswith(rest) and text.endswith("<!-- /own -->\nAfter.\n") and "old" not in text


@pytest.mark.parametrize(
    ("name", "remedy"), [("speling", "Name any of: spelling"), ("erp", "set BCI_ONLINE_TEST_DATA")]
)
def test_what_cannot_run_is_refused_at_once(name, remedy, monkeypatch, capsys):
    monkeypatch.delenv("BCI_ONLINE_TEST_DATA", raising=False)
    with pytest.raises(SystemExit):
        main([name])
    assert remedy in capsys.readouterr().err


@pytest.mark.parametrize(
    ("counts", "bits"),
    [
        ((4, 10, 0, 0), 2),
        ((4, 5, 0, 5), 1),
        ((2, 9, 1, 0), 0.531),
        ((4, 2, 6, 0), 0),
        ((2, 0, 9, 0), 0),
        ((6, 0, 0, 9), 0),
    ],
)
def test_neither_guessing_nor_abstaining_earns_bits(counts, bits):
    assert bits_per_trial(*counts) == pytest.approx(bits, abs=1e-3)
