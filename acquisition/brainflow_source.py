"""Boards that BrainFlow drives directly."""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from acquisition.device import Device
from acquisition.sources import Batch
from bci_online.errors import EquipmentError
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.protocol.documents import suggestion
from bci_online.protocol.rig import Amplifier
from bci_online.transport.lsl import local_clock

POLL_S = 0.01
SILENCE_ENDS_S = 5.0
CYTON_ANALOGUE_MODE = "/2"  # in any other, its AUX channels stay empty, and a photodiode there is not seen


class BrainFlowSource(Device):
    """A board that BrainFlow drives.

    Only the synthetic board's own labels are kept. A real board's say nothing about where its electrodes are.
    """

    def __init__(self, amplifier: Amplifier) -> None:
        try:
            from brainflow import board_shim
            from brainflow.exit_codes import BrainFlowError
        except ImportError as error:
            raise EquipmentError(
                "BrainFlow is not installed. In the checkout, run: pip install '.[brainflow]'"
            ) from error
        shim, parameters = board_shim.BoardShim, board_shim.BrainFlowInputParams()
        shim.disable_board_logger()
        parameters.serial_port, parameters.ip_address = amplifier.serial_port, amplifier.ip_address
        parameters.ip_port = amplifier.ip_port
        board_id = _board_id(amplifier.board, board_shim.BoardIds)
        family = board_shim.BoardIds(board_id).name.partition("_")[0]
        try:
            self._describe(shim.get_board_descr(board_id), family)
            self._board = shim(board_id, parameters)
            self._board.prepare_session()
            if family == "CYTON":
                self._board.config_board(CYTON_ANALOGUE_MODE)
            self._board.start_stream()
        except (BrainFlowError, KeyError) as error:
            raise ConnectionError(
                f"BrainFlow cannot open the board '{amplifier.board}' ({error}). Switch it on, close other programs "
                "that use it, and check amplifier.serial_port or amplifier.ip_address in the rig."
            ) from error
        self._offset_s = local_clock() - time.time()  # BrainFlow stamps in Unix seconds
        self._heard = time.monotonic()

    def poll(self, timeout_s: float) -> list[Batch]:
        time.sleep(min(timeout_s, POLL_S))
        if not self._board.get_board_data_count():
            if time.monotonic() - self._heard > SILENCE_ENDS_S:
                raise ConnectionError("The board has stopped sending. Check its battery and its dongle.")
            return []
        data, self._heard = self._board.get_board_data(), time.monotonic()
        if abs((offset_s := local_clock() - time.time()) - self._offset_s) > 0.05:
            self._offset_s = offset_s  # the computer's clock was set
        chunk = Chunk(data[self._stamp_row].copy(), np.ascontiguousarray(data[self._rows].T))
        return [Batch("eeg", self._info, chunk, self._offset_s)]

    def close(self) -> None:
        with suppress(Exception):  # a board that has vanished cannot be released
            self._board.release_session()

    def _describe(self, description: dict[str, Any], family: str) -> None:
        eeg, analogue = description["eeg_channels"], description.get("analog_channels", [])
        labels = description["eeg_names"].split(",") if family == "SYNTHETIC" else [""] * len(eeg)
        unit = "volts" if family == "ANT" else "microvolts"  # BrainFlow passes ANT's samples on unscaled
        channels = [Channel(label, unit, "EEG") for label in labels]
        channels += [Channel(f"AUX{number + 1}", "", "Misc") for number in range(len(analogue))]
        self._rows, self._stamp_row = eeg + analogue, description["timestamp_channel"]
        name = f"BrainFlow {description['name']}"
        self._info = StreamInfo(name, "EEG", tuple(channels), float(description["sampling_rate"]), "double64")


def _board_id(name: str, boards: Any) -> int:
    known = {board.name.lower().removesuffix("_board"): int(board) for board in boards}
    wanted = name.lower().replace("+", "_").replace(" ", "_").removesuffix("_board")
    if wanted in known or wanted in map(str, known.values()):
        return known[wanted] if wanted in known else int(wanted)
    raise EquipmentError(f"BrainFlow has no board '{name}'.{suggestion(wanted, list(known))} Mend amplifier.board.")
