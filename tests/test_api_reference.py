"""The API reference says what the docstrings say."""

import runpy
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def test_the_api_reference_is_current():
    expected = runpy.run_path(str(DOCS / "make_api.py"))["api_reference"]()
    assert (DOCS / "api.md").read_text("utf-8") == expected, "Run: python docs/make_api.py"
