"""Values as they stand on a page and in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bci_online.analysis.output.content import Row

HEADINGS = {
    "accuracy_difference": "Difference in accuracy",
    "accuracy_low": "Likely from",
    "accuracy_high": "Likely to",
    "accuracy_trained_on_these_alone": "Accuracy, trained on these alone",
    "agrees": "Confirms it",
    "auc": "AUC",
    "bits_per_minute": "bit/min with pauses",
    "bits_per_minute_without_pauses": "bit/min without pauses",
    "eog_only_accuracy": "Accuracy from the EOG alone",
    "good_share": "Good, of the time",
    "microvolts_per_degree": "µV per degree",
    "mistaken_for_boundary_share": "Taken for a boundary target",
    "mistaken_for_other_share": "Taken for a non-boundary target",
    "nontarget_ms": "Non-target latency (ms)",
    "nontarget_uv": "Non-target (µV)",
    "one_repetition_accuracy": "Accuracy, one repetition",
    "p_chance": "p, above chance",
    "p_holm": "p, Holm-corrected",
    "p_permutation": "p",
    "p_usable": "p, above 80\u00a0%",
    "p_wilcoxon": "p",
    "dropped_code_frames": "Dropped c-VEP frames",
    "peak_ms": "Latency (ms)",
    "target_ms": "Target latency (ms)",
    "towards_target_deg": "Eye movement towards the target (°)",
    "whole_trial_accuracy": "Accuracy, whole trial",
}
UNITS = {"uv": "µV", "ms": "ms", "deg": "°"}
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def plain(value: Any) -> Any:
    """The value as JSON can hold it: a Python type, six significant digits, and None for what is not finite."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value


def columns(rows: Iterable[Row]) -> list[str]:
    """The names of all columns of these rows, in order of first appearance."""
    return list(dict.fromkeys(name for row in rows for name in row))


def heading(column: str) -> str:
    """A column's heading on the page, with its unit."""
    stem, _, unit = column.rpartition("_")
    words = f"{stem} ({UNITS[unit]})" if unit in UNITS else column
    return HEADINGS.get(column) or words[0].upper() + words[1:].replace("_", " ")


def percent(share: float, decimals: int = 0) -> str:
    """A share from 0 to 1 as a percentage, such as `95 %`."""
    return f"{100 * share:z.{decimals}f}\u00a0%"


def printed(column: str, value: Any) -> str:
    """A value as the page shows it, in the format that its column's name implies."""
    value = plain(value)
    if value is None or isinstance(value, bool):
        return {None: "–", True: "yes", False: "no"}[value]
    if not isinstance(value, float):
        return str(value)
    if column.startswith("p_"):
        return "<\u00a00.001" if value < 0.001 else f"{value:.3f}"
    if any(word in column for word in ("accuracy", "share", "chance")):
        return percent(value, 1)
    if column.endswith("_ms") and value.is_integer():
        return f"{value:.0f}"
    return f"{value:z.2f}" if column == "auc" or column.endswith(("_uv", "_deg")) else f"{value:z.1f}"


def spreadsheet_safe(value: Any) -> Any:
    """The value, with an apostrophe before any text that a spreadsheet would run as a formula."""
    is_risky = isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r"))
    return f"'{value}" if is_risky else plain(value)


def as_csv(rows: Sequence[Row]) -> str:
    """The rows as the text of a CSV file.

    Text is always quoted, since some countries' spreadsheets split at semicolons. A byte order mark tells Excel that it
    is UTF-8.
    """
    text, names = io.StringIO("\ufeff"), columns(rows)
    text.seek(1)
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([names, *([spreadsheet_safe(row.get(name)) for name in names] for row in rows)])
    return text.getvalue()


def printed_columns(rows: Sequence[Row]) -> dict[str, bool]:
    """The columns that a page has room for, each with whether it holds words. An empty one says nothing."""
    filled = [name for name in columns(rows) if name == "rating" or any(row.get(name) is not None for row in rows)]
    return {name: any(isinstance(row.get(name), str) for row in rows) for name in filled if name != "path"}
