"""What `forecast` prints, and the journal keeps after a calibration."""

from typing import Literal

from bci_online.messages.events import Message


class Forecast(Message):
    """A person's predicted speed in correct characters a minute, and the share of their symbols that would be right."""

    event: Literal["forecast"] = "forecast"
    protocol: str
    correct_per_minute: float
    accuracy: float

    def in_words(self) -> str:
        """For the operator, who must not take it for a measurement."""
        return (
            f"Forecast for everyday sentences: about {self.correct_per_minute:.0f} characters a minute, with "
            f"{self.accuracy:.0%} of the symbols right. It assumes steady attention, and leaves out later learning."
        )
