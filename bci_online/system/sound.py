"""How each system plays a sound, and which speech engine it has."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

USES_ESPEAK = sys.platform not in ("win32", "darwin")
_PLAYERS = ("afplay",) if sys.platform == "darwin" else ("paplay", "pw-play", "aplay")
VOICE_REMEDY = {
    "win32": "Install a SAPI 5 voice, such as eSpeak's. Many that Windows' Settings add serve only its own apps.",
    "darwin": "Add a voice in System Settings, under Accessibility and Spoken Content.",
}.get(sys.platform, "Install espeak-ng.")
# macOS keeps its joke voices, such as Bells and Zarvox, and its robotic ones under these names.
_NOVELTY_VOICES = ("com.apple.speech.synthesis.voice.", "com.apple.eloquence.")
SOUND_REMEDY = "Check the loudspeaker" + (
    f" and that one of {', '.join(_PLAYERS)} is installed." if USES_ESPEAK else "."
)


def play_wav(path: Path) -> bool:
    """Plays a WAV file to its end, and tells whether that worked."""
    if sys.platform == "win32":
        import winsound

        try:
            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_NODEFAULT)
        except RuntimeError:
            return False
        return True
    players = filter(None, map(shutil.which, _PLAYERS))
    return any(subprocess.run([player, path], stdin=subprocess.DEVNULL).returncode == 0 for player in players)


def is_novelty_voice(voice_id: str) -> bool:
    """Whether a voice is of a family that should speak for a person only if there is no other."""
    return voice_id.startswith(_NOVELTY_VOICES)


def mend_sapi_voice_list() -> None:
    """Lets pyttsx3 list Windows' voices when one names several languages, as in `409;9`, or lacks an attribute."""
    if sys.platform != "win32":
        return
    import locale

    from pyttsx3.drivers.sapi5 import SAPI5Driver
    from pyttsx3.voice import Voice

    def describe(token: Any) -> Any:
        try:
            codes = [int(code, 16) for code in token.GetAttribute("Language").split(";")]
        except Exception:  # COM's own error, where the attribute is missing
            codes = []
        languages = [locale.windows_locale[code] for code in codes if code in locale.windows_locale]
        return Voice(id=token.Id, name=token.GetDescription(), languages=languages)

    SAPI5Driver._toVoice = staticmethod(describe)
