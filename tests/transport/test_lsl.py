"""Following LSL streams: one that never comes, and one that holds its samples back."""

import threading
from contextlib import closing

import pylsl
import pytest

from bci_online.messages.streams import StreamInfo
from bci_online.transport import lsl


class Found:
    def __init__(self, name, xml=None):
        self.name, self.xml, self.described = name, xml or StreamInfo.of_text(name, "Markers").to_xml(), 0

    def uid(self):
        return self.name

    def as_xml(self):
        self.described += 1
        return self.xml


def test_searching_again_never_asks_for_a_description_again_since_pylsl_leaks_each(monkeypatch):
    streams, seen = [Found("first"), Found("unreadable", "<info/>")], []
    monkeypatch.setattr(pylsl, "resolve_streams", lambda _: streams)
    find = lsl.by_choice(lambda infos: seen.append([info.name for info in infos]))
    find()
    streams.append(Found("second"))
    find()
    del streams[0]
    find()
    assert seen == [["first"], ["first", "second"], ["second"]]
    assert [each.described for each in streams] == [1, 1]


@pytest.mark.parametrize("is_optional", [False, True])
def test_only_the_search_for_an_optional_stream_slows_down(monkeypatch, is_optional):
    monkeypatch.setattr(lsl, "REST_S", 60.0)
    searches = threading.Semaphore(0)
    inlet = lsl.Inlet(searches.release, is_optional=is_optional)
    try:
        assert all(searches.acquire(timeout=10) for _ in range(lsl.EAGER_SEARCHES))
        assert searches.acquire(timeout=0.2 if is_optional else 10) != is_optional
        inlet.hurry()
        assert searches.acquire(timeout=10)
    finally:
        inlet.close()


@pytest.mark.live
def test_gaze_is_not_held_back_by_an_app_that_asks_for_huge_chunks():
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Tracker", "Gaze", 2, 120, source_id="huge"), chunk_size=1200)
    with closing(lsl.Inlet(lsl.by_source_id("huge"), is_optional=True)) as inlet:
        assert outlet.wait_for_consumers(20)
        for _ in range(100):
            outlet.push_sample([0.5, 0.5], pushthrough=False)
            if inlet.pull(0.1):
                return
    pytest.fail("No sample came.")
