from pathlib import Path

import pytest

from bci_online.app.cli.language import language
from bci_online.app.runtime.launcher import open_visit
from bci_online.errors import SettingsError
from bci_online.session.context import Session
from bci_online.session.participants import participant_ids


class InPlace:
    """The one part of a stage that loading a language model needs."""

    def compute(self, work):
        return work()


def suggested_in_a_visit(participant, protocol):
    session = Session(open_visit(protocol, participant, None, "virtual", False, False, None), InPlace())
    try:
        return session.words.model.completions("FEED THE AX")[0][0]
    finally:
        session.close()


def test_an_added_text_reaches_only_that_participants_visits_with_context(tmp_path, capsys):
    letter, without = tmp_path / "letter.txt", tmp_path / "without.yaml"
    letter.write_text("Please feed the axolotl.", encoding="utf-8")
    without.write_text("extends: center\nspeller: {context: false}", encoding="utf-8")
    language("P1", [letter], predict="feed the ax")
    assert "letter.txt (text, 1 kB)\nSuggestions:\n  AXOLOTL" in capsys.readouterr().out
    assert suggested_in_a_visit("P1", "center") == "AXOLOTL"
    assert suggested_in_a_visit("P2", "center") != "AXOLOTL"
    assert suggested_in_a_visit("P1", str(without)) != "AXOLOTL"
    language("P1", remove=["letter.txt"])
    assert "nothing" in capsys.readouterr().out


@pytest.mark.parametrize("options", [{"files": [Path("missing.txt")]}, {"code": "../xx"}, {"remove": ["other"]}])
def test_a_refused_command_makes_no_participant(options, home):
    with pytest.raises(SettingsError):
        language("P1", **options)
    assert participant_ids() == [] and not list(home.iterdir())
