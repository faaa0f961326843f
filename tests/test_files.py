"""Files that another program holds, as on Windows, where it then cannot be replaced or deleted."""

import errno
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from bci_online import files


@pytest.fixture
def slept_s(monkeypatch):
    monkeypatch.setattr(files, "time", SimpleNamespace(sleep=(delays := []).append))
    return delays


@pytest.fixture
def refuse(monkeypatch, slept_s):
    def install(owner, name, times):
        real, refusals = getattr(owner, name), iter(range(times))

        def held(*arguments, **options):
            if next(refusals, None) is not None:
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, held)

    return install


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "Hôpital d'été (2).txt").write_text("an old and longer text")
    return path


def test_a_file_that_is_held_for_a_moment_is_replaced_and_deleted(path, refuse):
    refuse(os, "replace", 4)
    files.write_atomically(path, "été")
    assert path.read_text("utf-8") == "été"
    refuse(os, "unlink", 4)
    files.discard(path)
    assert not list(path.parent.iterdir())


def test_a_file_that_stays_held_keeps_its_content_and_is_reported_within_a_second(path, refuse, slept_s):
    refuse(os, "replace", 100)
    with pytest.raises(PermissionError):
        files.write_atomically(path, "new")
    assert sum(slept_s) < 1 and list(path.parent.iterdir()) == [path] and "old" in path.read_text()


def test_a_folder_that_stays_held_is_left_without_an_error(path, refuse):
    refuse(os, "unlink", 100)
    files.discard(path.parent)
    assert path.exists()


def test_a_copy_is_written_in_place_or_put_off_but_never_waits(path, refuse, slept_s):
    refuse(os, "replace", 100)
    assert files.write_copy(path, "été") and path.read_text("utf-8") == "été"
    refuse(Path, "open", 2)
    assert not files.write_copy(path, "later")
    assert not slept_s and list(path.parent.iterdir()) == [path]
