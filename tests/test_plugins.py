"""Plug-ins are found through real entry points, and a broken one stops nothing else."""

import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from acquisition.bridge import open_source
from acquisition.catalogue import SOURCES
from bci_online import BciError, load_protocol, load_rig, simulate, train_model
from bci_online.app.cli import app
from bci_online.app.cli.plugin_checks import plugin_problems
from bci_online.app.runtime.launcher import chosen_rig
from bci_online.decoders.catalogue import DECODERS, build_decoder
from bci_online.paradigms.catalogue import PARADIGMS
from bci_online.protocol.loading import protocol_names
from bci_online.protocol.rig import Rig, Tracker
from bci_online.session.journal import read_journal
from tests.installing import REGISTRIES, SHORT_SESSION, STRONG, on_path, write_package

MANUAL = (Path(__file__).parents[1] / "docs" / "extending.md").read_text("utf-8")
ENTRY_POINTS = re.sub(r'project\.entry-points\.|"', "", re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
DRIVER = """
import numpy as np
class Amp:
    def __init__(self, port): self.port = port
    def read(self, timeout_s): return np.ones((5, 2))
    def close(self): pass
"""
FILES = {
    "my_lab/__init__.py": "\n".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)),
    "my_lab/protocols/squares.yaml": "extends: center\nparadigm: {name: squares}\n" + SHORT_SESSION,
    "my_lab/protocols/study/slow.yaml": "extends: squares\nspeller: {words: names.txt}\ndecoder: {name: ridge}\n",
    "my_lab/protocols/study/names.txt": "word\nZoe\n",
    "acme.py": DRIVER,
}
FAULTS = {
    "import missing_library": "ModuleNotFoundError: No module named 'missing_library'",
    "def Thing(:": "SyntaxError",
    "raise SystemExit('no licence')": "no licence",
    "print('a banner')": "has no attribute 'Thing'",
    "Thing = 3": "is no subclass of",
    "from bci_online.plugins import *\nclass Thing({base}): pass": "does not define",
}


@pytest.fixture
def site(tmp_path):
    """The package that docs/extending.md shows."""
    write_package(tmp_path / "site", "my-lab", ENTRY_POINTS, FILES)
    return tmp_path / "site"


def test_the_manuals_paradigm_spells_and_its_session_names_it_once_it_is_gone(site, tmp_path):
    with on_path(site):
        assert plugin_problems() == []
        assert simulate("study/slow", tmp_path / "out", text="HI", rig=STRONG).text == "HI"
    with pytest.raises(BciError, match=r"no paradigm named 'squares'.*install"):
        list(read_journal(tmp_path / "out"))
    with pytest.raises(BciError, match=r"no paradigm named 'squares'.*install"):
        train_model([tmp_path / "out" / "recording-001.xdf"])


def test_a_plugins_protocols_are_found_as_shipped_ones_are(site, tmp_path):
    (tmp_path / "squares.yaml").write_text("extends: Squares\nparadigm: {side_deg: 3}\n")
    with on_path(site):
        assert {"center", "squares", "study/slow"} <= set(protocol_names())
        slow = load_protocol("Study\\Slow")
        assert (slow.name, slow.paradigm.name, slow.speller.words) == ("study/slow", "squares", ("Zoe",))
        assert load_protocol(tmp_path / "squares.yaml").paradigm.side_deg == 3
        with pytest.raises(BciError, match="Did you mean 'squares'"):
            load_protocol("sqares")


@pytest.mark.parametrize("typed", ["acme", "ACME:COM3"])
def test_the_manuals_device_gives_samples_and_counts_as_a_person(site, typed):
    with on_path(site):
        rig = chosen_rig(Rig(tracker=Tracker(use=False)), typed)
        assert rig.has_person and (rig.amplifier.board == "COM3") == (":" in typed)
        with closing(open_source(SimpleNamespace(rig=rig))) as source:
            (batch,) = source.poll(10)
    assert (batch.info.labels, batch.chunk.values.shape) == (("Cz", "Pz"), (5, 2))


@pytest.mark.parametrize("source", ["virtual", "brainflow:synthetic", "a.xdf", "/data/run", r"C:\data\run", "C:run"])
def test_no_person_sits_behind_a_recording_or_a_simulation(source):
    assert not load_rig().with_source(source).has_person


@pytest.mark.parametrize("code", FAULTS)
@pytest.mark.parametrize(
    ("registry", "base", "use"),
    [
        (PARADIGMS, "Paradigm", load_protocol),
        (DECODERS, "DecodingMethod", build_decoder),
        (SOURCES, "Device", lambda name: chosen_rig(None, name)),
    ],
    ids=["paradigm", "decoder", "source"],
)
def test_a_broken_plugin_is_explained_and_stops_nothing_else(site, capsys, registry, base, use, code):
    write_package(site, "bad-lab", f"[{registry.group}]\nbad = bad:Thing\n", {"bad.py": code.format(base=base)})
    with on_path(site):
        (problem,) = registry.problems()
        assert f"{registry.noun} 'bad' of the package bad-lab is broken" in problem and FAULTS[code] in problem
        assert len(registry) == len(registry.built_in) + 1
        with pytest.raises(BciError, match=re.escape(problem)):
            use("bad")
    assert capsys.readouterr().out == ""


def test_protocols_and_doctor_name_each_fault_and_go_on(site, monkeypatch):
    points = (
        "[bci_online.decoders]\nerp = my_lab:Ridge\nridge = rival:Ridge\n[bci_online.paradigms]\nx = my_lab:Squares"
    )
    write_package(site, "rival", points, {"my_lab/protocols/cake.yaml": "", "my_lab/protocols/typo.yaml": "a: ["})
    write_package(site, "damaged", "[console_scripts]\nno equals sign", {})
    monkeypatch.setattr("bci_online.app.runtime.launcher.diagnose", lambda *_: [])
    with on_path(site):
        listed, doctor = CliRunner().invoke(app, ["protocols"]), CliRunner().invoke(app, ["doctor"])
        assert DECODERS["erp"].__module__.startswith("bci_online.")
    assert listed.exit_code == doctor.exit_code == 0
    assert {"center", "squares", "yes-no"} <= {line.split()[0] for line in listed.stdout.splitlines()}
    for fault in (
        "'erp' of the package rival is ignored",
        "'ridge' of the packages my-lab and rival is registered more than once",
        "must have the default 'x'",
        "protocol 'cake' in",
        "'typo' cannot be used",
    ):
        assert fault in listed.stderr and fault in doctor.output


def test_a_shipped_protocol_imports_neither_plugins_nor_scikit_learn(site):
    code = "import sys, bci_online as b; b.load_protocol('center'); print({'my_lab', 'sklearn'} & {*sys.modules})"
    with on_path(site):
        assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("registry", REGISTRIES, ids=lambda each: each.noun)
def test_every_built_in_class_passes_the_checks_of_a_plugin(registry):
    assert all(name in registry for name in registry.built_in)
