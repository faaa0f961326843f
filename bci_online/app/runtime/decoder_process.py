"""The live decoder: LSL in, the engine, ZeroMQ out."""

import gc
import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from bci_online.decoders.catalogue import DEFAULTS, build_decoder
from bci_online.errors import BciError
from bci_online.messages.events import DecoderEvent
from bci_online.messages.operator import Timing
from bci_online.messages.streams import Chunk
from bci_online.modeling.learning import Adaptation
from bci_online.modeling.model import load_model
from bci_online.selection.engine import Engine
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import ROLES, InputStreams, Role
from bci_online.signals.response_average import ResponseAverage
from bci_online.signals.trials import OpenTrial
from bci_online.transport import ipc
from bci_online.transport.child import Child
from bci_online.transport.lsl import Inlet, by_source_id

NAP_S = 0.05
RESTING_GAZE_S = 3.0
LARGEST_CHUNK_S = 1.0
LONGEST_LEARNING_S = 10.0  # then the decoder falls silent, and is restarted


class LiveDecoder:
    """The decoder's loop: pulls the streams, feeds the engine and sends its events.

    Sleeps in liblsl until the very sample that the next step needs, so it is both quick and idle.
    """

    def __init__(self, child: Child) -> None:
        self._child, source_ids = child, child.setup.source_ids
        self._inlets = {
            role: Inlet(by_source_id(source_ids[role]), is_optional=role == "gaze")
            for role in ROLES
            if role in source_ids
        }
        self._engine: Engine | None = None
        self._wanted: ipc.Configure | None = None
        self._configured: ipc.Configure | None = None
        self._problem: str | None = None
        self._samples: Counter[str] = Counter()
        self._flush: ipc.Flush | None = None
        self._timing, self._timed = Timing(), -1
        self._average, self._closed = ResponseAverage(), list[tuple[OpenTrial, str]]()
        self._learning_thread = ThreadPoolExecutor(1, "learning")
        build_decoder(DEFAULTS["erp"])  # imports scikit-learn now, and not between two trials
        gc.freeze()  # a full collection over all those modules would take longer than a frame

    def run(self) -> None:
        while not self._child.is_dismissed:
            eeg = self._pull_eeg()
            for order in self._child.orders():
                self._obey(order)
            self._configure()
            for role, inlet in self._inlets.items():
                while role != "eeg" and self._engine and (chunk := inlet.pull()):
                    self._feed(role, chunk)
            if eeg:
                self._feed("eeg", eeg)
            self._finish_if_asked()
            self._child.heartbeat(self._heartbeat)

    def _pull_eeg(self) -> Chunk | None:
        inlet, epocher = self._inlets["eeg"], self._engine.inputs.epocher if self._engine else None
        rate_hz = (inlet.info.rate_hz if inlet.info else 0) or 250.0
        missing_s = epocher.awaited - epocher.history.end if epocher else math.inf
        # A little early rather than late: the true rate may be below the nominal one.
        at_least = max(math.floor(0.98 * rate_hz * min(missing_s, 2 * NAP_S)), 1)
        # Steps are taken in order, so while one waits for its sample no marker can bring an earlier one.
        nap_s = 2 * NAP_S if math.isfinite(missing_s) else NAP_S
        return inlet.pull(nap_s, at_least, at_most=round(LARGEST_CHUNK_S * rate_hz))

    def _obey(self, order: ipc.Order) -> None:
        match order:
            case ipc.Configure():
                self._wanted = order
                for inlet in self._inlets.values():
                    inlet.hurry()
            case ipc.SetParameters() if self._engine:
                self._engine.set_parameters(order.parameters)
                self._child.send(ipc.Done(ticket=order.ticket))
            case ipc.Flush():
                self._flush = order

    def _configure(self) -> None:
        wanted, eeg, gaze = self._wanted, self._inlets["eeg"].info, self._inlets.get("gaze")
        if wanted and eeg and wanted != self._configured and not self._problem:
            try:
                self._engine = self._engine or Engine(
                    InputStreams({"eeg": eeg}, self._child.setup.rig, wanted.display), wanted.stopping
                )
                self._engine.on_trial_closed = lambda trial, phase: self._closed.append((trial, phase))
                self._use(self._engine, wanted)
                self._configured = wanted
            except BciError as error:
                self._problem = str(error)
        if self._engine and gaze and gaze.info and "gaze" not in self._engine.inputs.streams:
            self._engine.inputs.streams["gaze"] = gaze.info
            self._engine.inputs.attach_gaze(gaze.info)

    def _use(self, engine: Engine, wanted: ipc.Configure) -> None:
        if wanted.model is None:
            engine.use(None)
            return
        model, folder = load_model(wanted.model), wanted.folder or wanted.model.parent
        engine.use(model, Adaptation(model, wanted.adaptation, folder, self._compute))

    def _compute(self, work: Callable[[], None]) -> None:
        """Learning can take a second with a large cap, and the presenter stops flashing for a silent decoder."""
        outcome, deadline = self._learning_thread.submit(work), time.monotonic() + LONGEST_LEARNING_S
        while not wait([outcome], NAP_S).done and time.monotonic() < deadline:
            self._child.heartbeat(self._heartbeat)
        outcome.result()

    def _feed(self, role: Role, chunk: Chunk) -> None:
        if self._engine:
            self._samples[role] += len(chunk)
            for events in self._engine.feed_stepwise(role, chunk):
                self._publish(events)
            if front_end := self._engine.inputs.front_end:
                self._send_responses(front_end)

    def _finish_if_asked(self) -> None:
        flush = self._flush
        if flush and self._engine and all(self._samples[role] >= count for role, count in flush.samples.items()):
            self._publish(self._engine.finish())
            self._child.send(ipc.Done(ticket=flush.ticket))
            self._flush = None

    def _publish(self, events: list[DecoderEvent]) -> None:
        if events:
            self._child.send(*events)

    def _send_responses(self, front_end: FrontEnd) -> None:
        """After the trial's selection has gone out, which must not wait for them."""
        while self._closed:
            trial, phase = self._closed.pop(0)
            if trial.start.target is None or trial.void:
                continue
            if responses := self._average.add(trial.epochs(), trial.start.target, front_end, phase):
                self._child.send(responses)

    def _heartbeat(self) -> ipc.Heartbeat:
        inlets = {role: inlet.uid for role, inlet in self._inlets.items()}
        epocher = self._engine.inputs.epocher if self._engine else None
        if self._engine is None or epocher is None:
            return ipc.Heartbeat(problem=self._problem, is_fatal=bool(self._problem), inlets=inlets)
        gaze, end, finder = self._engine.inputs.gaze, epocher.history.end, epocher.onset_finder
        if finder.seen + finder.missed != self._timed:
            self._timed, lags_s = finder.seen + finder.missed, finder.confirmed_lags_s
            jitter_s = float(np.std(lags_s)) if lags_s else 0.0
            self._timing = Timing(
                light=epocher.light, seen=finder.seen, missed=finder.missed, lag_s=finder.lag_s, jitter_s=jitter_s
            )
        has_eeg = math.isfinite(end)
        return ipc.Heartbeat(
            problem=self._problem,
            is_fatal=bool(self._problem),
            inlets=inlets,
            configured=self._configured,
            eeg_samples=self._samples["eeg"],
            is_warm=has_eeg,
            timing=self._timing,
            findings=self._engine.health.findings,
            gaze_deg=gaze.median(end - 0.4, end - 0.1) if has_eeg else None,
            resting_gaze_deg=gaze.median(end - RESTING_GAZE_S, end) if has_eeg else None,
        )


if __name__ == "__main__":
    Child("decoder").run(lambda child: LiveDecoder(child).run())
