"""The README's figures, taken from the tables of the manual."""

from benchmarks.tables import Table, read


def headline() -> list[Table]:
    (erp, peers), (cvep, _), (lapses,) = read("erp"), read("cvep"), read("lapses")
    (spelling,), (aids,), (forecast,) = read("spelling"), read("aids"), read("forecast")
    best_auc = max(_first(cell) for row in peers.rows for cell in row[1:])
    best_cca = max(float(_first(cvep.cell(peer, "% right"))) for peer in ("eCCA", "rCCA"))

    def speeds(participant: str) -> str:
        return " and ".join(_first(spelling.cell(participant, name)) for name in ("`rsvp`", "`center`"))

    unaided, aided = (_first(aids.cell(step, "Typical")) for step in ("`published", "and word"))
    letters, answers = (lapses.cell(row, "Lapses").split()[3] for row in ("A letter", "An answer in `yes-no`"))
    rows = [
        [
            "ERP, AUC of single flashes",
            "Real EEG",
            _first(erp.cell("`erp`", "AUC")),
            f"{best_auc}, the best peer, tuned or not",
        ],
        ["c-VEP, % right after 1.05 s", "Real EEG", _first(cvep.cell("`cvep`", "% right")), f"{best_cca}, pyntbci"],
        [
            "Characters a minute, `rsvp` and `center`",
            "Simulated",
            speeds("Typical"),
            f"{speeds('Imperfect')} for someone who lapses, tires and errs",
        ],
        [
            "The same, `center` with its paper's pauses",
            "Simulated",
            aided,
            f"{unaided} as published, without stopping or prediction",
        ],
        [
            "The same, `rsvp` with steady attention",
            "Forecast from real EEG",
            forecast.cell("`rsvp`", "Mean"),
            f"{forecast.cell('Fixed', 'Mean')} with fixed rounds of ten letters",
        ],
        ["Lapses that select a letter", "Simulated", letters, f"{answers} of lapses in `yes-no` give an answer"],
    ]
    return [Table(["Figure", "Data", "Ours", "Compared with"], rows)]


def _first(cell: object) -> str:
    """A cell's figure, without the range or the accuracy that follows it."""
    return str(cell).split()[0].rstrip(",")
