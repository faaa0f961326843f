"""How soon the carer learns that the person cannot be heard, and how often they are called for nothing."""

import math
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
from scipy import signal

from bci_online import load_protocol
from bci_online.app.runtime.simulation import run_virtually
from bci_online.app.runtime.virtual_stage import VirtualStage
from bci_online.health.monitor import HealthMonitor
from bci_online.messages.operator import Command
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.recording.recording import Recording
from bci_online.selection.engine import PLAIN
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.runner import SessionRunner
from bci_online.signals.eeg_history import EegHistory, FrontEnd
from bci_online.signals.input_streams import Role
from bci_online.signals.level_watch import Sizes
from benchmarks.simulated_runs import participant
from benchmarks.tables import Table, simulated
from benchmarks.texts import shared

Fault = Callable[[np.ndarray], np.ndarray]  # from healthy (samples, channels) in µV
TEXT = "PLEASE OPEN THE WINDOW AND THEN CALL MY SISTER. I WOULD LIKE TO SIT IN THE GARDEN. " * 40
RATE_HZ, ONSET_S, PATIENCE_S = 256, 45.0, 300.0


def slow_noise(size_uv: float, shared_share: float, seed: int = 0) -> Fault:
    """Noise from 1.5 to 9 Hz. `shared_share` of its power is the same on all channels."""
    rng, band = np.random.default_rng(seed), signal.butter(3, (1.5, 9), "bandpass", fs=RATE_HZ, output="sos")
    state = np.zeros((len(band), 2, len(DEFAULT_CAP) + 1))

    def added(eeg: np.ndarray) -> np.ndarray:
        noise, state[:] = signal.sosfilt(band, rng.standard_normal((len(eeg), state.shape[2])), axis=0, zi=state)
        mixed = math.sqrt(1 - shared_share) * noise[:, 1:] + math.sqrt(shared_share) * noise[:, :1]
        return eeg + size_uv * math.sqrt(RATE_HZ / 15) * mixed

    return added


def only_noise(size_uv: float, seed: int = 0) -> Fault:
    """White noise on each channel, and no EEG."""
    rng = np.random.default_rng(seed)
    return lambda eeg: rng.normal(0, size_uv, eeg.shape)


def miswired(eeg: np.ndarray) -> np.ndarray:
    """The cap's plug is turned round."""
    return eeg[:, ::-1]


FAULTS: dict[str, Callable[[int], Fault]] = {
    "Slow noise of 25 µV on each channel": lambda seed: slow_noise(25, 0, seed),
    "Slow noise of 60 µV, mostly shared": lambda seed: slow_noise(60, 0.8, seed),
    "Slow noise of 60 µV, all shared": lambda seed: slow_noise(60, 1, seed),
    "Flat cap": lambda seed: only_noise(0.1, seed),
    "Loose cap": lambda seed: only_noise(20, seed),
}


class FaultyStage(VirtualStage):
    """A virtual stage whose EEG suffers `fault`, once that is set."""

    fault: Fault | None = None

    def _feed(self, role: Role, chunk: Chunk) -> None:
        if role == "eeg" and self.fault:
            chunk.values[:, : len(DEFAULT_CAP)] = self.fault(chunk.values[:, : len(DEFAULT_CAP)].copy())
        super()._feed(role, chunk)


def opened(folder: Path, seed: int, **virtual: object) -> Path:
    """A new session's folder."""
    rig = Rig.model_validate({"virtual": virtual, "tracker": {"use": False}}).with_source("virtual")
    return create_session(folder, opening(load_protocol(("center", "rsvp")[seed % 2]), rig, seed=seed, text=TEXT))


def visit(
    folder: Path,
    fault: Fault | None,
    ends: Callable[[History], object] = lambda history: history.alarms,
    length_s: float = PATIENCE_S,
    onset_s: float | Callable[[History], object] = ONSET_S,
    is_asleep: bool = False,
) -> tuple[History, float]:
    """A carer starts or resumes the visit, and leaves. It is stopped when `ends` holds, or `length_s` after the fault.

    Also returns the seconds from the fault until `ends` held, which are infinite if it never did.
    onset_s: when the fault begins, or what marks that. is_asleep: the person attends only cues, and so soon sleeps.
    """
    first, ended = History.of(folder).opened, list[float]()
    virtual = first.rig.virtual.model_copy(update={"attends": "when-cued"} if is_asleep else {})
    stage = FaultyStage(folder, first.model_copy(update={"rig": first.rig.model_copy(update={"virtual": virtual})}))
    with stage, closing(Session(folder, stage, has_operator=True, durable=False)) as session:
        runner, follow = SessionRunner(session), stage.meanwhile
        onset = math.inf if callable(onset_s) else stage.now() + onset_s

        def look(commands: list[Command]) -> None:
            nonlocal onset
            onset = min(onset, stage.now()) if callable(onset_s) and onset_s(session.history) else onset
            stage.fault = fault if stage.now() >= onset else None
            follow(commands)
            if not ended and (ends(session.history) or stage.now() > onset + length_s):
                ended.append(stage.now() - onset if ends(session.history) else math.inf)
                commands.append(Command(name="stop"))

        stage.meanwhile = look
        stage.script.extend((0.0, Command(name=name)) for name in ("start", "rest")[: 1 + (is_asleep and bool(fault))])
        runner.begin()
        while not ended:
            look([])
            runner.turn()
        runner.close()
    return session.history, ended[0]


def calibrated(folder: Path, seed: int, **virtual: object) -> Path:
    """A session that is ready to go online. The seeds take `center` and `rsvp` in turn."""
    run_virtually(opened(folder, seed, **virtual), lambda _: None, until_online=True)
    return folder


def is_found_unheard(history: History) -> bool:
    return bool(history.alarms or history.trained_from)


def _delays_s(strength: str, seed: int, scratch: Path) -> Iterator[tuple[str, float]]:
    places = (scratch / str(count) for count in range(100))
    if History.of(ready := calibrated(next(places), seed, strength=strength)).model:
        for (title, fault), is_asleep in product(FAULTS.items(), (False, True)):
            found = visit(shutil.copytree(ready, next(places)), fault(seed), is_asleep=is_asleep)
            yield f"{title}, {'asleep' if is_asleep else 'writing'}", found[1]
        found = visit(shutil.copytree(ready, next(places)), miswired, is_found_unheard, 2 * PATIENCE_S)
        yield "The cap's plug turned round, writing", found[1]
    yield (
        "Loose from the start",
        visit(opened(next(places), seed, strength=strength), only_noise(20, seed), onset_s=0)[1],
    )
    folder = opened(next(places), seed, strength=strength, attends="never")
    yield "A calibration that fails, from its verdict", visit(folder, None, onset_s=lambda history: history.models)[1]


def _delays_of(person: tuple[str, int]) -> list[tuple[str, float]]:
    with tempfile.TemporaryDirectory() as scratch:
        return list(_delays_s(*person, Path(scratch)))


def failures(seeds: range) -> list[Table]:
    """The seconds from each fault to the alarm. For a model that stops fitting, a new calibration counts too."""
    delays_s: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    people = list(product(("strong", "weak"), seeds))
    with ProcessPoolExecutor(2) as pool:
        for (strength, seed), found in zip(people, pool.map(_delays_of, people), strict=True):
            for title, delay_s in found:
                delays_s[title][strength].append(delay_s)
                print(strength, seed, title, round(delay_s, 0), file=sys.stderr)
    rows = [[title, *map(_in_words, by_strength.values())] for title, by_strength in delays_s.items()]
    return [Table([simulated(seeds), "Strong: median and range", "Weak"], rows)]


def _in_words(delays_s: list[float]) -> str:
    found = [each for each in delays_s if math.isfinite(each)]
    times = [f"{np.median(found):.0f} s ({min(found):.0f}–{max(found):.0f})"] if found else []
    silent = len(delays_s) - len(found)
    return "; ".join(times + [f"no alarm in {silent} of {len(delays_s)}"] * bool(silent))


def healthy(seeds: range) -> list[Table]:
    """Each seed spends an hour, every second one asleep. They take the strengths in turn."""
    rows = []
    for seed in seeds:
        kind, is_asleep = ("weak", "typical", "strong", "imperfect")[seed % 4], seed // 4 % 2 == 1
        with tempfile.TemporaryDirectory() as scratch:
            folder = calibrated(Path(scratch), seed, **participant(kind))
            history = visit(folder, None, lambda _: False, 3600, 0, is_asleep)[0]
        calibrations = sum(run.name == "new calibration" for run in history.runs)
        rows.append([f"{kind.capitalize()}, {'asleep' if is_asleep else 'writing'}", len(history.alarms), calibrations])
        print(rows[-1], [each.cause for each in history.alarms], file=sys.stderr)
    return [Table([f"{simulated(seeds)}, an hour each", "Alarms", "Calibrations that began by themselves"], rows)]


def real() -> list[Table]:
    """Each recording of people is judged as before a calibration, and against that person's calibration."""
    paths = sorted([*shared().glob("recordings/*.xdf"), *shared().glob("choices/*.xdf")])
    seconds, alarms = 0, 0
    for path in paths:
        calibration = path.with_name(re.sub(r"-day\d", "-day1", path.name.replace("-test", "-train")))
        for sizes in ((), alarms_in(calibration)[0]):
            _, duration_s, found = alarms_in(path, sizes)
            alarms += len(found)
        seconds += duration_s
    return [Table(["Real EEG", "Hours", "Alarms"], [[f"{len(paths)} recordings", f"{seconds / 3600:.1f}", alarms]])]


def alarms_in(path: Path, sizes: Sizes = ()) -> tuple[Sizes, int, set[str]]:
    """A recording's typical sizes, its seconds, and the causes of the alarms that its cap raises."""
    recording, health, seconds, causes = Recording(path), HealthMonitor(), 0, set[str]()
    channels = tuple(recording.montage().eeg)
    history = EegHistory(
        recording.streams("eeg")[0].info, recording.rig, FrontEnd(PLAIN, channels, (), channels, sizes)
    )
    for chunk in (chunk for role, chunk in recording.play() if role == "eeg"):
        history.feed(chunk)
        for second in history.take_seconds():
            health.take_seconds([second])
            seconds, causes = seconds + 1, causes | {each.cause for each in health.findings if each.severity == "alarm"}
    return history.typical_sizes(), seconds, causes
