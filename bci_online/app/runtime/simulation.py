"""A whole session on the virtual clock."""

from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

from bci_online.app.runtime.virtual_stage import VirtualStage
from bci_online.messages.events import Message
from bci_online.messages.operator import Command
from bci_online.protocol.idle_settings import idle_settings
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.runner import SessionRunner
from bci_online.session.summary import Summary

OnEvent = Callable[[Message], None]


def simulate(
    protocol: str | Path | Protocol,
    out: str | Path,
    *,
    seed: int = 0,
    text: str | None = None,
    rig: Rig | None = None,
    language: str | None = None,
    on_event: OnEvent = lambda _: None,
) -> Summary:
    """Run the protocol's phases, of both visits, with the virtual participant. `out` becomes a session folder."""
    loaded = protocol if isinstance(protocol, Protocol) else load_protocol(protocol)
    opened = opening(
        loaded,
        (rig or Rig()).with_source("virtual"),
        seed=seed,
        text=text,
        language=language,
        notices=idle_settings(loaded, rig),
    )
    folder = create_session(Path(out), opened)
    summary = run_virtually(folder, on_event)
    assert summary
    return summary


def run_virtually(
    folder: Path,
    on_event: OnEvent,
    until_online: bool = False,
    script: Iterable[tuple[float, Command]] = (),
    attended: bool = True,
) -> Summary | None:
    """Begin or resume the session in this folder. With `until_online` it stays open, for a live stage to go on with.

    attended: whoever gives the script's commands is an operator, and is waited for.
    """
    with VirtualStage(folder, History.of(folder).opened, on_event) as stage:
        stage.script.extend(script)
        with closing(Session(folder, stage, has_operator=attended and bool(stage.script), durable=False)) as session:
            runner = SessionRunner(session)
            runner.begin(all_visits=not session.participant)
            runner.run(until_online)
            return None if until_online else runner.close()
