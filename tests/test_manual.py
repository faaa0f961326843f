"""The manual's links, commands and examples keep up with the product."""

import json
import re
import shlex
from pathlib import Path

import pytest
import typer

from bci_online import load_protocol, load_rig
from bci_online.app.cli import app
from bci_online.messages.markers import parse_marker
from bci_online.protocol.rig import Rig
from bci_online.transport.ipc import REPORT

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def found(pattern):
    return [(page, each) for page in PAGES for each in re.findall(pattern, page.read_text("utf-8"), re.MULTILINE)]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_link_leads_somewhere():
    links = found(r"\]\((?!http)([^)]+)\)") + found(r'src="([^"]+)"')
    assert len(links) > 30
    for page, link in links:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.is_file() and (not anchor or anchor in anchors(target)), f"{page.name}: {link}"


def test_every_source_file_that_is_named_exists():
    named = [path for _, path in found(r"`([\w/]+/\w+\.py)`")]
    assert len(named) > 20
    assert [path for path in named if not any((root / path).is_file() for root in (ROOT, ROOT / "bci_online"))] == []


@pytest.mark.parametrize("line", sorted({line for _, line in found(r"^bci-online ([^>\n]*)")}))
def test_every_command_is_understood(line):
    name, *arguments = shlex.split(line)
    assert typer.main.get_command(app).commands[name].make_context(name, arguments).params


@pytest.mark.parametrize("text", [text for _, text in found(r"^```yaml\n([^`]*)```")])
def test_every_yaml_example_loads(text, tmp_path):
    path, sections = tmp_path / "example.yaml", set(re.findall(r"^(\w+):", text, re.MULTILINE)) - {"extends"}
    is_rig = sections <= set(Rig.model_fields)
    path.write_text(text if is_rig or "extends" in text else f"extends: center\n{text}", "utf-8")
    assert (load_rig(path) != Rig()) if is_rig else load_protocol(path).name == "example"


@pytest.mark.parametrize("line", [line for _, line in found(r'^(\{"event".*\})$')])
def test_every_example_message_is_one_of_ours(line):
    assert (parse_marker(line) or REPORT.validate_json(line)).event == json.loads(line)["event"]
