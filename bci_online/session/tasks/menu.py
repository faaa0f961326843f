"""The free use of a paradigm whose options are a menu of words."""

from bci_online.conversation.intent import LIST_SEPARATOR, intended_option
from bci_online.messages.display import Choice, View
from bci_online.session.entries import TrialDone
from bci_online.session.tasks.communication import Communication
from bci_online.session.tasks.trials import Offer
from bci_online.session.writing import listed


class FreeMenu(Communication):
    """Lists and speaks each selected word. The protocol's `menu` section says which of them call or rest."""

    def prepare(self) -> None:
        super().prepare()
        if self.asleep is not None and not any(choice.action == "call" for choice in self.own_offer().view.choices):
            self.session.notify(
                "No word of this menu calls the carer. Name one in the protocol's menu.call.", once=True
            )

    @property
    def text(self) -> str:
        return listed(self.session.history.trials("free"))

    def progress(self) -> tuple[int, int | None]:
        return len(self.run.trials), self.phase.trials

    def is_over(self) -> bool:
        wish = self.session.history.opened.wish
        is_fulfilled = wish is not None and intended_option(self.own_offer().view, wish) is None
        return self.is_done_writing(is_fulfilled, len((wish or "").split(LIST_SEPARATOR)))

    def own_offer(self) -> Offer:
        menu, labels = self.session.protocol.menu, self.shown()[1].option_labels()
        return Offer(
            View(choices=tuple(Choice(label=each, action=menu.action(each)) for each in labels), text=self.text)
        )

    def chose(self, trial: TrialDone) -> None:
        if trial.choice and not trial.was_asleep:
            self.session.save_text(self.text)
            self.session.publish_text(self.text)
            if trial.choice.action != "call" and not trial.is_guess:
                self.session.say(trial.choice.label)
