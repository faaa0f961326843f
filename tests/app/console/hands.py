"""Works a console as a person does: by what is visible, with clicks and keys."""

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QApplication, QCheckBox, QLabel, QPlainTextEdit

LEFT = Qt.MouseButton.LeftButton


class Hands:
    def __init__(self, console, rings):
        self.console, self.rings = console, rings
        self.clicks, self.sent = 0, []

    def button(self, caption):
        """The one visible button with this caption, or None."""
        QApplication.processEvents()
        found = [each for each in self.console.findChildren(QAbstractButton) if each.isVisible()]
        found = [each for each in found if each.text() == caption]
        assert len(found) <= 1
        return found[0] if found else None

    def can_click(self, caption):
        return bool((button := self.button(caption)) and button.isEnabled())

    def click(self, caption):
        assert self.can_click(caption), f"'{caption}' cannot be clicked. The console shows:\n{self.seen()}"
        button = self.button(caption)
        place = QPoint(8, button.height() // 2) if isinstance(button, QCheckBox) else button.rect().center()
        self.click_at(button, place)

    def click_at(self, widget, place):
        self.clicks += 1
        QTest.mouseClick(widget, LEFT, pos=place)

    def pick_participant(self, name):
        names = self.console.setup.participant_box.names
        (item,) = names.findItems(name, Qt.MatchFlag.MatchExactly)
        self.click_at(names.viewport(), names.visualItemRect(item).center())

    def pick(self, box, words):
        """The entry of a drop-down list that contains these words."""
        index = box.findText(words, Qt.MatchFlag.MatchContains)
        assert index >= 0 and box.isVisible()
        self.clicks += 2
        box.setCurrentIndex(index)
        box.activated.emit(index)

    def type(self, field, text, then=None):
        assert field.isVisible() and field.isEnabled()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        if then:
            QTest.keyClick(field, then)

    def add_participant(self, name):
        self.type(self.console.setup.participant_box.new_name, name)
        self.click("Add")

    def hear(self, *messages):
        for message in messages:
            self.console.link.heard.emit(message)

    def seen(self):
        """All the words on the screen."""
        QApplication.processEvents()
        labels = [each.text() for each in self.console.findChildren(QLabel) if each.isVisible()]
        sheets = [each.toPlainText() for each in self.console.findChildren(QPlainTextEdit) if each.isVisible()]
        return "\n".join([*labels, *sheets])
