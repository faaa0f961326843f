"""How well a model that learns in use fits just now."""

from PyQt6.QtWidgets import QLabel

from bci_online.app.console.widgets.basic import paragraph
from bci_online.app.console.widgets.theme import set_role
from bci_online.health.model import judge_fit
from bci_online.messages.events import ModelFit


def fit_in_words(fit: ModelFit) -> str:
    """The model's state, with what to do about a bad one."""
    learned = f" It has learned from {fit.learned_trials} trial{'s' * (fit.learned_trials != 1)}."
    return next(
        (f"▲ {each.text}" for each in judge_fit(fit.state)), "✓ The model fits." + learned * bool(fit.learned_trials)
    )


class ModelNews:
    """A line that stays while a trouble lasts, where a message would scroll away. It is absent without news."""

    def __init__(self) -> None:
        self.line: QLabel = paragraph()
        self.line.hide()

    def take(self, fit: ModelFit | None) -> None:
        """Shows the state with which the last trial was decided."""
        self.line.setVisible(fit is not None)
        if fit:
            self.line.setText(fit_in_words(fit))
            set_role(self.line, "warning" if fit.state != "fits" else "hint")
