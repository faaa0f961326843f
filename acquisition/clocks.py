"""Brings a stream's stamps onto this computer's LSL clock, whatever clock its app really used."""

from bci_online.errors import EquipmentError

PLAUSIBLE_S = 10.0  # from a sample's stamp to its arrival
UNIX_TOLERANCE_S = 3600.0


class ClockOffset:
    """Finds what to add to a stream's stamps to get this computer's LSL clock.

    LSL's own offset is right only if the app stamped with LSL's clock. Some use Unix time, or the device's clock.

    A stream on an unknown clock can only be timed by its arrival. That is good enough for gaze, but not for EEG.
    """

    def __init__(self, may_use_arrival: bool) -> None:
        self._may_use_arrival = may_use_arrival
        self._own_s: float | None = None

    def of(self, last_stamp: float, lsl_offset_s: float, now: float, unix_now: float) -> float:
        """The offset in seconds for a chunk that arrived now. Raises EquipmentError if its clock is unknown."""
        if abs(last_stamp + lsl_offset_s - now) <= PLAUSIBLE_S:
            return lsl_offset_s
        if self._own_s is not None and abs(last_stamp + self._own_s - now) <= PLAUSIBLE_S:
            if self._may_use_arrival:
                self._own_s = min(self._own_s, now - last_stamp)
            return self._own_s
        if abs(last_stamp - unix_now) <= PLAUSIBLE_S and not self._may_use_arrival:
            self._own_s = now - unix_now
        elif self._may_use_arrival:
            self._own_s = now - last_stamp
        else:
            raise EquipmentError(_explanation(last_stamp, last_stamp + lsl_offset_s - now, unix_now))
        return self._own_s


def _explanation(stamp: float, off_s: float, unix_now: float) -> str:
    if abs(stamp / 1000 - unix_now) <= UNIX_TOLERANCE_S:
        cause = "in Unix milliseconds"
    elif abs(stamp - unix_now) <= UNIX_TOLERANCE_S:
        cause = "in Unix time by a computer whose clock differs from this one's"
    else:
        cause = f"{off_s:+.4g} s away from LSL's clock, perhaps in milliseconds or by the device's own clock"
    return f"The stream is stamped {cause}. Have its app stamp in seconds with LSL's local_clock()."
