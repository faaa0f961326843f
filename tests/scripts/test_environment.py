import pytest


@pytest.fixture
def steps(importable_scripts, make_program, monkeypatch, tmp_path):
    """Installs with a Python that only notes how it is called, and whose uv fails. Returns those calls."""
    from installer import environment

    settings = "echo \":env:.index-url='file:///ward'\"; echo \"global.index-url='file:///hospital'\""
    body = f'echo "$* $UV_DEFAULT_INDEX" >>"$0.log"; [ "$3" != config ] || {{ {settings}; }}; [ "$2" != uv ]'
    python = make_program("python", body)
    monkeypatch.setattr(environment, "PYTHON", str(python))
    for name in ("VENV", "_INSTALLED", "_UNFINISHED"):
        monkeypatch.setattr(environment, name, tmp_path / name)
    environment._install("")
    return python.with_suffix(".log").read_text().splitlines()


def test_both_installers_take_wheels_and_bring_brainflow(steps):
    with_uv, with_pip = (step for step in steps if "--editable" in step)
    assert "--only-binary=:all:" in with_uv and "--prefer-binary" in with_pip
    assert ".[brainflow]" in with_uv and ".[brainflow]" in with_pip
    assert with_uv.endswith("file:///ward")
