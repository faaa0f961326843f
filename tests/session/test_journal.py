import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.errors import RecordingError
from bci_online.session.entries import Noticed
from bci_online.session.history import History
from bci_online.session.journal import JOURNAL, Journal, read_journal
from tests.scripted import ScriptedStage, open_session, run_phases, with_phases


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    protocol = with_phases("published/center", {"free": {"task": "free"}})
    folder = open_session(tmp_path_factory.mktemp("journal"), protocol, wish="H")
    run_phases(folder, ScriptedStage(wish="H"))
    return (folder / JOURNAL).read_bytes()


def add(folder, text):
    journal = Journal(folder, durable=False)
    journal.add(Noticed(text=text))
    journal.flush()
    journal.close()


def test_cut_at_every_byte_it_keeps_each_whole_entry_and_can_be_continued(content, tmp_path):
    for length in range(content.index(b"\n"), len(content) + 1):
        (tmp_path / JOURNAL).write_bytes(content[:length])
        add(tmp_path, "después")
        entries = list(read_journal(tmp_path))
        assert len(entries) == content[: length + 1].count(b"\n") + 1
        assert entries[-1].text == "después"


@given(st.data())
def test_damage_anywhere_gives_a_history_or_a_message(content, tmp_path, data):
    at = data.draw(st.integers(0, len(content)))
    (tmp_path / JOURNAL).write_bytes(content[:at] + data.draw(st.binary(max_size=30)) + content[at + 5 :])
    try:
        assert History.of(tmp_path).opened.format == 1
    except RecordingError as error:
        assert at <= content.index(b"\n"), error


def test_a_later_format_and_a_missing_journal_are_named(content, tmp_path):
    with pytest.raises(RecordingError, match="folder of one session"):
        History.of(tmp_path)
    (tmp_path / JOURNAL).write_text(json.dumps(json.loads(content.splitlines()[0]) | {"format": 2}))
    with pytest.raises(RecordingError, match=r"format 2.*Update"):
        History.of(tmp_path)
