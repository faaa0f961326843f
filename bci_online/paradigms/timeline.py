"""A plan as it plays: the spans still to come, which an extension may replace."""

from collections import deque
from itertools import takewhile

from bci_online.messages.display import Extension, Plan, Span


class Timeline:
    """Iterates over a plan's spans. The presenter, the virtual stage and the forecast all play plans through it.

    flashed: the options of a stream whose flashes have begun, in order.
    """

    def __init__(self, plan: Plan) -> None:
        self.flashed: list[int] = []
        self._plan, self._spans = plan, deque(plan.spans)
        self._flashes = plan.stream.flashes if plan.stream else ()
        self._option_of = {flash[0].markers: option for option, flash in enumerate(self._flashes)}

    def __iter__(self) -> "Timeline":
        return self

    def __next__(self) -> Span:
        if not self._spans:
            raise StopIteration
        span = self._spans.popleft()
        if self._flashes and span.markers in self._option_of:
            self.flashed.append(self._option_of[span.markers])
        return span

    @property
    def is_over(self) -> bool:
        """Whether the last span has been taken."""
        return not self._spans

    @property
    def is_in_gap(self) -> bool:
        """Whether the span just taken is the last before a marker, as the gap before a flash is."""
        return bool(self._spans and self._spans[0].markers)

    def extend(self, extension: Extension) -> None:
        """Put these flashes in the place of all that have not begun.

        One that comes late is dropped, and the reserve plays on: it was chosen without knowing the latest flash, and
        could repeat it too soon.
        """
        is_in_time = extension.trial == self._plan.trial and extension.after == len(self.flashed)
        if not (is_in_time and self._flashes and self._spans):
            return
        end = self._spans.pop()
        begun = takewhile(lambda span: span.markers not in self._option_of, self._spans)
        self._spans = deque([*begun, *(span for option in extension.options for span in self._flashes[option]), end])
