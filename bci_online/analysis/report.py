"""One visit's report."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from bci_online.analysis.erp import ErpAnalysis
from bci_online.analysis.findings import Report, Row, Section, Table
from bci_online.analysis.online import answer_sections, online_outcome, online_sections
from bci_online.analysis.parts import Part, read_parts
from bci_online.analysis.patient import PatientAnalysis
from bci_online.analysis.plain_words import plain_summary
from bci_online.analysis.ring import RingAnalysis
from bci_online.analysis.visits import Visit
from bci_online.analysis.yes_no import YesNoAnalysis
from bci_online.errors import ModelError
from bci_online.session.history import ONLINE_TASKS
from bci_online.session.status import verdict_lines
from bci_online.version import VERSION

Analysis = ErpAnalysis | YesNoAnalysis | RingAnalysis


def analysis_of(part: Part) -> Analysis:
    if part.recipe.kind == "erp":
        return PatientAnalysis(part) if part.is_patient_study else ErpAnalysis(part)
    return YesNoAnalysis(part) if part.recipe.kind == "n2pc" else RingAnalysis(part)


def cross_validated(visit: Visit, parts: list[Part]) -> Iterator[tuple[Analysis, Row]]:
    """The parts that have enough labelled trials, each with its accuracy."""
    for part in parts:
        analysis = analysis_of(part)
        try:
            yield analysis, {"protocol": part.name, **analysis.outcome()}
        except ModelError as error:
            visit.warnings.append(f"The {part.name} trials are not decoded. {error}")


def online_row(visit: Visit) -> Row:
    return online_outcome(visit, visit.history.trials(*ONLINE_TASKS)) if visit.history else {}


def about(visit: Visit) -> Row:
    return {
        "session": visit.path.resolve().name,
        "participant": visit.participant or None,
        "protocol": visit.protocol.name if visit.protocol else None,
        "date": visit.history.opened.time[:16].replace("T", " ") if visit.history else None,
    }


def visit_report(visit: Visit) -> Report:
    parts, health = read_parts(visit)
    analysed, history = list(cross_validated(visit, parts)), visit.history
    offline = [row for _, row in analysed]
    sections = [health.section()] if health.recorded_s else []
    sections += online_sections(visit, history) if history else []
    sections += [_offline_section(visit, parts, offline)] if offline else []
    for analysis, row in analysed:
        prefix = f"{row['protocol']}: " if len(parts) > 1 else ""
        for step in analysis.steps():
            sections += [replace(each, title=prefix + each.title) for each in _attempted(visit, step)]
    sections += answer_sections(history) if history else []
    summary = plain_summary(visit, online_row(visit), offline, health)
    if history and not visit.recordings:
        visit.warnings.append("The folder has no usable recording, so only the journal is reported.")
    if cautions := [*(line for section in sections for line in section.cautions), *visit.warnings]:
        summary["Bear in mind"] = list(dict.fromkeys(cautions))
    return Report("Session report", {**about(visit), "software_version": VERSION}, visit.simulated, summary, sections)


def _attempted(visit: Visit, step: Callable[[], Section]) -> list[Section]:
    """One analysis that lacks data must not cost the others."""
    try:
        return [step()]
    except ModelError as error:
        visit.warnings.append(f"An analysis is left out. {error}")
        return []


def _offline_section(visit: Visit, parts: list[Part], rows: list[Row]) -> Section:
    text = [
        "Every finished trial with a known target, except practice, was decoded by a model that had not seen it. "
        "The tests are exact and one-sided; the likely range is Wilson's 95 % interval."
    ]
    if any(not trial.is_full for part in parts for trial in part.main.trials):
        text.append("Some trials had stopped once the online decoder was sure, which flatters this accuracy.")
    if visit.history and not visit.history.screening and (lines := verdict_lines(visit.history)):
        text.append(f"The session's last training, with its own decoder and trials, had said: “{' '.join(lines)}”")
    return Section("Decoded afterwards", text, [Table("cross_validation", rows, "Cross-validation")])
