"""The real pyttsx3 and its SAPI driver, over a stand-in for Windows' speech objects."""

import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from bci_online.app.runtime.voice_process import Speaker, _preferred_id
from bci_online.system import sound


def token(name, language):
    return SimpleNamespace(Id=name, GetDescription=lambda: name, GetAttribute={"Language": language}.get)


@pytest.fixture
def sapi(monkeypatch, pretend):
    """SAPI.SpVoice. Its message loop ends each sentence that it has accepted, and notices an endless wait."""
    voices = [token("Sam", "409;9"), token("Hedda", "407"), token("Unlabelled", None)]
    speech, comtypes, turns = Mock(Voice=voices[0], GetVoices=lambda: voices), Mock(), iter(range(5))
    comtypes.client.CreateObject.return_value = speech

    def pump():
        if next(turns, None) is None:
            pytest.fail("pyttsx3 waits for ever")
        if speech.Speak.called and not speech.Speak.side_effect:
            comtypes.client.GetEvents.call_args.args[1]._ISpeechVoiceEvents_EndStream(0, 0)

    modules = {"comtypes": comtypes, "comtypes.client": comtypes.client, "comtypes.gen": comtypes.gen}
    for name, stand_in in (modules | {"pythoncom": Mock(PumpWaitingMessages=pump)}).items():
        monkeypatch.setitem(sys.modules, name, stand_in)
    monkeypatch.setattr("pyttsx3.engine.default_engine_by_sys_platform", lambda: "sapi5")
    monkeypatch.setattr(sound, "USES_ESPEAK", False)
    pretend("win32", sound)
    yield speech
    sys.modules.pop("pyttsx3.drivers.sapi5", None)


def test_a_voice_with_several_languages_or_none_does_not_break_the_list(sapi, tmp_path):
    notices = []
    assert Speaker("de", tmp_path, notices.append).say("hallo")
    assert (sapi.Voice.Id, sapi.Speak.call_args_list[0].args[0], notices) == ("Hedda", "hallo", [])


def test_a_failed_sentence_ends_at_once_with_its_cause(sapi, tmp_path):
    notices, sapi.Speak.side_effect = [], OSError("no audio device")
    assert not Speaker("en", tmp_path, notices.append).say("hello")
    assert "no audio device" in notices[0]


def test_a_joke_voice_speaks_only_if_it_is_the_users_own_choice():
    joke, plain = "com.apple.speech.synthesis.voice.Bells", "com.apple.voice.compact.en-US.Samantha.long"
    voices = [SimpleNamespace(id=each) for each in (joke, plain)]
    assert [_preferred_id(voices, default) for default in ("another language's", joke)] == [plain, joke]
