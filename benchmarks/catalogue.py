"""Every measurement of the manual, by the name of its place there."""

from dataclasses import dataclass
from pkgutil import resolve_name

from benchmarks.tables import Table


@dataclass(frozen=True)
class Measurement:
    """A function that returns tables, and the seeds to call it with, if it takes any.

    is_live: it runs in real time, and so alone. needs_data: it reads from BCI_ONLINE_TEST_DATA.
    """

    function: str
    seeds: range | None = None
    is_live: bool = False
    needs_data: bool = False

    def run(self) -> list[Table]:
        function = resolve_name(f"benchmarks.{self.function}")
        return function(self.seeds) if self.seeds else function()


# Seeds that do not start at 0 follow those that guided a design.
MEASUREMENTS = {
    "spelling": Measurement("spelling:speeds", range(20), needs_data=True),
    "other-texts": Measurement("spelling:other_texts", range(4)),
    "aids": Measurement("spelling:aids", range(4), needs_data=True),
    "first-minutes": Measurement("short_start:first_minutes", range(1), needs_data=True),
    "long-visits": Measurement("short_start:long_visits", range(1), needs_data=True),
    "forecast": Measurement("forecast:from_real_eeg", needs_data=True),
    "forecast-check": Measurement("forecast:against_simulation", range(2), needs_data=True),
    "lapses": Measurement("lapses:lapses", range(21, 28)),
    "drawn-lapses": Measurement("forecast:lapses", needs_data=True),
    "questions": Measurement("lapses:questions", range(3)),
    "sleep": Measurement("lapses:sleep", range(4)),
    "alarms": Measurement("alarms:failures", range(20)),
    "false-alarms": Measurement("alarms:healthy", range(8)),
    "real-alarms": Measurement("alarms:real", needs_data=True),
    "published": Measurement("published:against_recommended", range(2)),
    "papers": Measurement("published:papers", range(6)),
    "screening": Measurement("screening:screening", range(20, 28)),
    "gaze": Measurement("sensors:gaze", range(4)),
    "photodiode": Measurement("sensors:photodiode", range(5)),
    "erp": Measurement("real_eeg:erp", needs_data=True),
    "cvep": Measurement("real_eeg:cvep", needs_data=True),
    "learning": Measurement("learning:learning", needs_data=True),
    "language": Measurement("language:language", needs_data=True),
    "long-session": Measurement("scale:long_session"),
    "demo": Measurement("demo_time:demo", range(10), is_live=True),
    "live": Measurement("live:live", is_live=True),
    "console": Measurement("console_load:console_load", is_live=True),
    "drawing": Measurement("drawing:drawing", is_live=True),
    "faults": Measurement("fault_campaign:faults", is_live=True),
}
