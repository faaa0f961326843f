"""One session's report."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from bci_online.analysis.cvep_ring import RingAnalysis
from bci_online.analysis.erp_spellers import ErpAnalysis
from bci_online.analysis.n2pc_yes_no import YesNoAnalysis
from bci_online.analysis.output.content import Report, Row, Section, Table
from bci_online.analysis.patient_study import PatientAnalysis
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.analysis.reading.trial_sets import TrialSet, read_trial_sets
from bci_online.analysis.report.online import answer_sections, online_outcome, online_sections
from bci_online.analysis.report.summary import plain_summary
from bci_online.errors import ModelError
from bci_online.session.history import ONLINE_TASKS
from bci_online.session.status import verdict_lines
from bci_online.version import VERSION

Analysis = ErpAnalysis | YesNoAnalysis | RingAnalysis


def analysis_of(trial_set: TrialSet) -> Analysis:
    """The analysis of the paper that these trials follow."""
    if trial_set.setup.kind == "erp":
        return PatientAnalysis(trial_set) if trial_set.is_patient_study else ErpAnalysis(trial_set)
    return YesNoAnalysis(trial_set) if trial_set.setup.kind == "n2pc" else RingAnalysis(trial_set)


def cross_validated(session: RecordedSession, trial_sets: list[TrialSet]) -> Iterator[tuple[Analysis, Row]]:
    """The analysis and the accuracy of each trial set that has enough labelled trials."""
    for trial_set in trial_sets:
        analysis = analysis_of(trial_set)
        try:
            row = {"protocol": trial_set.name, **analysis.outcome()}
        except ModelError as error:
            session.warnings.append(f"The {trial_set.name} trials are not decoded. {error}")
        else:
            session.warnings += analysis.table.cautions(row["decoder"]) if isinstance(analysis, ErpAnalysis) else []
            yield analysis, row


def online_row(session: RecordedSession) -> Row:
    """The accuracy and speed of all online trials together; empty for a bare recording."""
    return online_outcome(session, session.history.trials(*ONLINE_TASKS)) if session.history else {}


def about(session: RecordedSession) -> Row:
    """The session's name, participant, protocol and date."""
    return {
        "session": session.path.resolve().name,
        "participant": session.participant or None,
        "protocol": session.protocol.name if session.protocol else None,
        "date": session.history.opened.time[:16].replace("T", " ") if session.history else None,
    }


def session_report(session: RecordedSession) -> Report:
    """Analyses one session into its full report."""
    trial_sets, quality = read_trial_sets(session)
    analysed, history = list(cross_validated(session, trial_sets)), session.history
    offline = [row for _, row in analysed]
    sections = [quality.section()] if quality.recorded_s else []
    sections += online_sections(session, history) if history else []
    sections += [_offline_section(session, trial_sets, offline)] if offline else []
    for analysis, row in analysed:
        prefix = f"{row['protocol']}: " if len(trial_sets) > 1 else ""
        for step in analysis.steps():
            sections += [replace(each, title=prefix + each.title) for each in _attempted(session, step)]
    sections += answer_sections(history) if history else []
    summary = plain_summary(session, online_row(session), offline, quality)
    if history and not session.recordings:
        session.warnings.append("The folder has no usable recording, so only the journal is reported.")
    if cautions := [*(line for section in sections for line in section.cautions), *session.warnings]:
        summary["Bear in mind"] = list(dict.fromkeys(cautions))
    return Report(
        "Session report", {**about(session), "software_version": VERSION}, session.simulated, summary, sections
    )


def _attempted(session: RecordedSession, step: Callable[[], Section]) -> list[Section]:
    """One analysis that lacks data must not cost the others."""
    try:
        return [step()]
    except ModelError as error:
        session.warnings.append(f"An analysis is left out. {error}")
        return []


def _offline_section(session: RecordedSession, trial_sets: list[TrialSet], rows: list[Row]) -> Section:
    text = [
        "Every finished trial with a known target, except practice, was decoded by a model that had not seen it. "
        "The tests are exact and one-sided; the likely range is Wilson's 95 % interval."
    ]
    if any(not trial.is_full for trial_set in trial_sets for trial in trial_set.main.trials):
        text.append("Some trials had stopped once the online decoder was sure, which flatters this accuracy.")
    if session.history and not session.history.screening and (lines := verdict_lines(session.history)):
        text.append(f"The session's last training, with its own decoder and trials, had said: “{' '.join(lines)}”")
    return Section("Decoded afterwards", text, [Table("cross_validation", rows, "Cross-validation")])
