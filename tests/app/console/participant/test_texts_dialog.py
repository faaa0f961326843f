"""A participant's own texts, added and removed by hand."""

from bci_online.language import PersonalFiles
from bci_online.session.participants import Participant


def test_texts_are_added_refused_and_removed(hands, qtbot, monkeypatch, tmp_path):
    def add(name):
        monkeypatch.setattr("PyQt6.QtWidgets.QFileDialog.getOpenFileNames", lambda *_: ([str(tmp_path / name)], ""))
        hands.click("Add files…")
        qtbot.waitUntil(lambda: hands.can_click("Add files…"), timeout=60_000)

    (tmp_path / "brief.txt").write_text("Grüße an Quirin.", encoding="utf-8")
    assert not hands.can_click("Participant's page…")
    hands.add_participant("P01")
    hands.click("Participant's page…")
    hands.click("Own texts…")
    dialog, files = hands.console.participant_page.texts, PersonalFiles(Participant("P01").folder, "de")
    hands.pick(dialog.languages, "German")
    add("brief.txt")
    assert "QUIRIN" in files.texts() and "brief.txt" in dialog.files.item(0).text()
    add("missing.txt")
    assert "Check the path" in hands.seen()
    dialog.files.setCurrentRow(0)
    hands.click("Remove")
    assert files.listed() == [] and dialog.files.count() == 0
    hands.click("Close")
    assert not dialog.isVisible()
