"""The console's window: turns the pages of a visit, and ties them to the session."""

from contextlib import ExitStack, suppress
from pathlib import Path

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QKeyEvent
from PyQt6.QtWidgets import QApplication, QStackedWidget, QWidget

from bci_online.app.console.ending_page import EndingPage
from bci_online.app.console.participant.page import ParticipantPage
from bci_online.app.console.placement import WindowPlacement, screen_of
from bci_online.app.console.processes.session_link import SessionLink, VisitRequest
from bci_online.app.console.setup.page import SetupPage
from bci_online.app.console.setup.rig_form import RigForm
from bci_online.app.console.visit.alert_banner import AlertBanner
from bci_online.app.console.visit.page import VisitPage
from bci_online.app.console.visit.steps import StepBar
from bci_online.app.console.widgets.basic import STRETCH, column, label, paragraph, row
from bci_online.app.console.widgets.theme import set_role
from bci_online.app.runtime.launcher import DEFAULT_PROTOCOL
from bci_online.app.runtime.voice import Voice
from bci_online.errors import BciError, RecordingError
from bci_online.messages.events import Message
from bci_online.messages.operator import Alert, CommandName, Monitor, Status
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Screen
from bci_online.session.history import History
from bci_online.session.stage import BEFORE_SPELLING, INTERRUPTING
from bci_online.system.power import staying_awake
from bci_online.system.screens import DesktopScreen
from bci_online.transport.remote import pause_all_sessions

SIZE_PX = 1366, 700  # what a screen of 1366×768 leaves between a title bar and a task bar
TOLD_MS = 12_000
AT_REST = "Research software, not a medical device."
IN_A_VISIT = "Esc blanks the participant's screen. Closing this window leaves the visit running."


class Console(QWidget):
    """The operator's window. Wherever in it the focus is, Esc pauses the visit."""

    def __init__(self) -> None:
        super().__init__()
        self.link, self.placement = SessionLink(), WindowPlacement(self)
        self.steps, self.banner = StepBar(), AlertBanner()
        self.who, self.footer = label(role="lead"), paragraph(AT_REST, "hint")
        self.setup, self.rig_form, self.ending = SetupPage(), RigForm(), EndingPage()
        self.visit_page, self.pages = VisitPage(self.send), QStackedWidget()
        self.participant_page = ParticipantPage()
        self._visit: VisitRequest | None = None
        self._goes_on = False  # with the protocol that this screening recommends
        self._voice: Voice | None = None
        self._awake = (
            ExitStack()
        )  # if the visit dies, its own hold on the computer goes, and the alarm must still sound
        self._forgetting = QTimer(self)
        self._forgetting.setSingleShot(True)
        for page in (self.setup, self.participant_page, self.rig_form, self.ending, self.visit_page):
            self.pages.addWidget(page)
        layout = column(row(self.steps, STRETCH, self.who), self.banner, (self.pages, 1), self.footer)
        layout.setContentsMargins(8, 6, 8, 4)
        self.setLayout(layout)
        self.setWindowTitle("bci-online")
        self.resize(*SIZE_PX)
        if screen := QApplication.primaryScreen():  # where it opens; until then it belongs to the leftmost
            self.resize(self.size().boundedTo(screen.availableSize()))
        self._wire()

    def _wire(self) -> None:
        self._forgetting.timeout.connect(self.tell)
        self.setup.asked.connect(self.begin)
        self.setup.attach_asked.connect(self.attach)
        self.setup.protocol_box.rig_form_asked.connect(self._open_rig_form)
        self.setup.participant_box.report.told.connect(self.tell)
        self.setup.participant_box.page_asked.connect(self._open_participant_page)
        self.participant_page.visits.report.told.connect(self.tell)
        self.participant_page.left.connect(self.setup.reread_participant)
        self.rig_form.saved.connect(self.setup.protocol_box.choose_rig)
        for done in (self.rig_form.saved, self.rig_form.left, self.participant_page.left):
            done.connect(lambda: self.pages.setCurrentWidget(self.setup))
        self.ending.asked.connect(self.begin)
        self.ending.recommended_asked.connect(self._begin_at_once)
        self.ending.left.connect(self._go_to_start)
        self.ending.report.told.connect(self.tell)
        self.banner.called.connect(self._on_call)
        self.banner.alarmed.connect(self._on_alarm)
        self.banner.alarm_ended.connect(lambda alarm: self.tell(f"This alarm has ended: {alarm}"))
        self.banner.rang.connect(self._sound)
        self.banner.answered.connect(self._let_the_computer_sleep)
        self.banner.answered.connect(lambda call: self.link.send("answer", call))
        self.link.connected.connect(self._on_connected)
        self.link.heard.connect(self.take)
        self.link.fell_silent.connect(self._on_silence)
        self.link.ended.connect(self._conclude)
        # On the application, because an open list or a text field would keep Escape from a shortcut.
        application: QObject | None = QApplication.instance()
        if application:
            application.installEventFilter(self)

    def begin(self, visit: VisitRequest) -> None:
        """Starts a visit and shows its page."""
        self._visit = visit
        try:
            self.link.start(visit, screen_of(self))
        except (BciError, OSError) as error:
            self._conclude(None, str(error))
            return
        self._open_visit_page()
        self.who.setText(visit.participant)

    def attach(self, folder: Path) -> None:
        """Shows the visit that is running in this folder."""
        self._visit = None
        self._open_visit_page()
        try:
            self.link.attach(folder)
        except BciError:
            self._conclude(folder, "")

    def send(self, name: CommandName, value: str = "") -> None:
        """Sends a command to the visit, and says so where its effect is not seen at once."""
        self.link.send(name, value)
        if self.link.is_active and name not in (*INTERRUPTING, "start", "resume"):
            waits = self.visit_page.status.state == "running" and name not in (*BEFORE_SPELLING, "remark")
            when = " It takes effect after this trial." if waits else ""
            self.tell(f"Sent: {name} {value[:80]}".strip().rstrip(".") + f".{when}")

    def take(self, message: Message) -> None:
        """Shows a message from the visit."""
        self.visit_page.take(message)
        if isinstance(message, Alert):
            self.banner.take_alert(message)
        elif isinstance(message, Monitor):
            self.placement.keep_off(DesktopScreen.parse(message.screen))
        elif isinstance(message, Status):
            self.steps.show_step(self.visit_page.step or "Check")
            if message.protocol:
                simulated = "SIMULATED" * message.simulated
                self.who.setText("  ·  ".join(filter(None, (message.participant, message.protocol[:30], simulated))))
            self.banner.take_status(message)
            self.placement.follow(message.state)

    def tell(self, text: str = "") -> None:
        """Shows a text in the bottom line for a while."""
        self.footer.setText(text[:400] or (IN_A_VISIT if self.link.is_active else AT_REST))
        set_role(self.footer, "told" if text else "hint")
        if text:
            self._forgetting.start(TOLD_MS)

    def eventFilter(self, _target: QObject | None, event: QEvent | None) -> bool:
        if not (isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape):
            return False
        is_press = event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat()
        if not self.link.is_active:
            if is_press:  # a console that was opened again has yet to return to the visit
                pause_all_sessions()
                self.participant_page.looks.preview_window.close()
            return False
        if is_press:
            self.send("pause")
            if popup := QApplication.activePopupWidget():
                popup.close()
        return True

    def closeEvent(self, _event: QCloseEvent | None) -> None:
        self.link.close()
        self._awake.close()
        if self._voice:
            self._voice.close()

    def _open_visit_page(self) -> None:
        """A new page, so that nothing of one participant's visit shows in the next."""
        self.pages.removeWidget(self.visit_page)
        self.visit_page.deleteLater()
        self.visit_page = VisitPage(self.send)
        self.visit_page.header.force_asked.connect(self.link.end_by_force)
        self.visit_page.header.recommended_asked.connect(self._finish_and_go_on)
        self.pages.addWidget(self.visit_page)
        self.pages.setCurrentWidget(self.visit_page)
        self.steps.show_step("Check")
        self.tell()

    def _open_rig_form(self, name: str) -> None:
        try:
            self.rig_form.open(name)
        except BciError as error:
            self.tell(str(error))
            return
        self.pages.setCurrentWidget(self.rig_form)

    def _open_participant_page(self) -> None:
        person, chosen = self.setup.participant_box.person, self.setup.protocol_box
        if person is None:
            return
        try:
            protocol = chosen.protocol or load_protocol(DEFAULT_PROTOCOL)
            self.participant_page.open(person, protocol, chosen.rig.screen if chosen.rig else Screen())
        except (BciError, OSError) as error:
            self.tell(str(error))
            return
        self.pages.setCurrentWidget(self.participant_page)

    def _on_connected(self, folder: Path) -> None:
        with suppress(RecordingError):  # doctor keeps no journal
            opened = History.of(folder).opened
            self.visit_page.controls.adjust_to(opened.protocol)
            self.placement.place(opened.rig.screen)
            self._awake.close()
            if not opened.simulated:
                self._awake.enter_context(staying_awake())
        self.tell()

    def _on_silence(self) -> None:
        if self.visit_page.status.state != "starting":
            self.visit_page.header.show_silence()
            self.placement.follow("trouble")
        if self.visit_page.status.state not in ("starting", "finished"):
            self.banner.take_silence()

    def _on_call(self) -> None:
        if self.placement.is_shared:  # or the stimuli would cover the call
            self.send("pause")
        self.placement.come_forward()

    def _on_alarm(self) -> None:
        """No pause, and nothing over the stimuli: only further trials show that the participant can call again."""
        if not self.placement.is_shared:
            self.placement.come_forward()

    def _finish_and_go_on(self) -> None:
        self._goes_on = True
        self.send("stop")

    def _begin_at_once(self, visit: VisitRequest) -> None:
        """The cap is on and has just been used, so only a failed check holds this visit up."""
        self.begin(visit)
        self.send("start")

    def _let_the_computer_sleep(self) -> None:
        if not (self.link.is_active or self.banner.calls):
            self._awake.close()

    def _sound(self) -> None:
        self._voice = self._voice or Voice("en", lambda _: None)
        self._voice.tone("call" if self.banner.has_call else "alarm")
        QApplication.beep()

    def _conclude(self, folder: Path | None, error_text: str) -> None:
        self.placement.release()
        has_begun = self.ending.conclude(folder, self._visit, error_text, self.visit_page.status.checks)
        self.steps.show_step("Finish" if has_begun else "Check")
        self.pages.setCurrentWidget(self.ending)
        self.banner.take_ending(self.ending.is_cut_off)
        self._let_the_computer_sleep()
        self.tell()
        goes_on, self._goes_on = self._goes_on, False
        if goes_on and self.ending.recommended:
            self._begin_at_once(self.ending.recommended)

    def _go_to_start(self) -> None:
        self.setup.participant_box.refresh()
        self.who.clear()
        self.steps.show_step("Prepare")
        self.pages.setCurrentWidget(self.setup)
