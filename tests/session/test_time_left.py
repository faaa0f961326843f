"""How long a calibration that may end early is said to last."""

from bci_online import load_protocol, simulate
from bci_online.protocol.rig import Rig


def test_the_likely_end_is_the_first_look_and_moves_on_when_that_finds_too_little(tmp_path):
    protocol, ends = load_protocol("center").changed({"phases": {"calibration": {"trials": 12}}}), {}
    protocol = protocol.model_copy(update={"phases": {"calibration": protocol.phases["calibration"]}})

    def note(event):
        if event.event == "status" and event.likely_seconds_left:
            share = event.likely_seconds_left / event.seconds_left
            ends[event.done] = event.done + round(share * (event.total - event.done))

    simulate(protocol, tmp_path, seed=0, rig=Rig.model_validate({"virtual": {"attends": "never"}}), on_event=note)
    first = protocol.phases["calibration"].check_from
    assert (ends[1], ends[first - 1], ends[first]) == (first, first, 12)
