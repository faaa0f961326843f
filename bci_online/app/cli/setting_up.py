"""protocols, doctor and console."""

import sys
from typing import Annotated

import typer
from typer import Argument, Option

from bci_online.app.cli.options import Rehearsal, RigName, Source


def protocols(
    names: Annotated[list[str] | None, Argument(help="Files or names to check. Default: all installed.")] = None,
    settings: Annotated[bool, Option("--settings", help="Explain every setting of protocols and rigs.")] = False,
    resolved: Annotated[bool, Option("--resolved", help="Print each protocol in full, as YAML.")] = False,
) -> None:
    """List the protocols, or check your own."""
    import yaml

    from bci_online.app.cli.plugin_checks import broken_protocols, plugin_problems
    from bci_online.protocol.idle_settings import idle_settings
    from bci_online.protocol.loading import load_protocol, protocol_names
    from bci_online.protocol.reference import settings_reference
    from bci_online.session.opening import check_protocol
    from bci_online.session.safety import exposure_in_words

    if settings:
        print(settings_reference())
        return
    if not names:
        for problem in plugin_problems():
            print(f"Warning: {problem}", file=sys.stderr)
        broken = broken_protocols()
        names = [name for name in protocol_names() if name not in broken]
    for name in names:
        protocol = load_protocol(name)
        check_protocol(protocol)
        for notice in idle_settings(protocol):
            print(f"Warning: {notice}", file=sys.stderr)
        if resolved:
            print(
                "---", yaml.safe_dump(protocol.model_dump(mode="json"), sort_keys=False, allow_unicode=True), sep="\n"
            )
        else:
            print(f"{protocol.name:30}{protocol.description}\n{'':30}Shows {exposure_in_words(protocol)}.")


def doctor(
    rig: RigName = None,
    source: Source = None,
    timing_seconds: Annotated[float, Option(help="The length of the timing test.", min=0, max=600)] = 6.0,
    rehearsal: Rehearsal = False,
) -> None:
    """Check this computer, its screen and its streams, and time the display."""
    from bci_online.app.cli.plugin_checks import plugin_problems
    from bci_online.app.cli.terminal import tell_checks
    from bci_online.app.runtime.launcher import chosen_rig, diagnose
    from bci_online.health.equipment import ASK_ABOUT_SOUND, judge_sound
    from bci_online.messages.operator import Check

    tell_checks(Check(topic="Plug-in", result="warning", text=problem) for problem in plugin_problems())
    checks = diagnose(chosen_rig(rig, source), rehearsal, timing_seconds)
    tell_checks(checks)
    if any(check.text == ASK_ABOUT_SOUND for check in checks) and sys.stdin and sys.stdin.isatty():
        tell_checks([Check.of(judge_sound(True, True, typer.confirm("Did you hear the alarm and the voice?")))])
    if any(check.result == "failed" for check in checks):
        raise typer.Exit(1)


def console() -> None:
    """The operator's window, which leads through a whole visit."""
    from bci_online.app.console.start import start_console

    start_console()
