"""Speech and a warning tone, made in another process so that they can never stall a frame or a decision."""

import contextlib
import json
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

_PROGRAM = Path(__file__).with_name("voice_process.py")
_EXIT_TIMEOUT_S = 2.0


class Voice:
    """No method raises. `on_notice` hears of each kind of trouble once, from a background thread."""

    def __init__(self, language: str, on_notice: Callable[[str], None]) -> None:
        self._language = language
        self._on_notice = on_notice
        self._requests: queue.SimpleQueue[dict[str, str] | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._run_process, name="voice", daemon=True)
        self._first_use = threading.Lock()
        self._closed = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None

    def say(self, text: str) -> None:
        """Returns at once. The text is spoken after whatever was said before."""
        if text.strip():
            # Voices spell out words in capitals, such as IT and US.
            self._request({"action": "say", "text": text.lower()})

    def tone(self) -> None:
        """Returns at once. The tone does not wait for speech to end."""
        self._request({"action": "tone"})

    def close(self) -> None:
        """Falls silent, also in the middle of a sentence, and ends the process."""
        self._closed.set()
        self._requests.put(None)
        if self._sender.is_alive():
            self._sender.join(_EXIT_TIMEOUT_S)
        if self._process is not None:
            self._process.kill()
            self._process.wait()

    def _request(self, request: dict[str, str]) -> None:
        if self._closed.is_set():
            return
        self._requests.put(request)
        if self._first_use.acquire(blocking=False):
            self._sender.start()

    def _run_process(self) -> None:
        try:
            self._process = process = _start_process(self._language)
        except OSError as error:
            self._closed.set()
            self._on_notice(f"Speech could not be started ({error}). Restart the program to try again.")
            return
        listener = threading.Thread(target=self._relay_notices, args=(process,), name="voice notices", daemon=True)
        listener.start()
        self._send_requests(process)
        listener.join()

    def _send_requests(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        with contextlib.suppress(OSError), process.stdin as pipe:  # the listener reports a process that died
            for request in iter(self._requests.get, None):
                pipe.write(json.dumps(request).encode() + b"\n")
                pipe.flush()

    def _relay_notices(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        with process.stdout as pipe:
            for line in pipe:
                if not self._closed.is_set():  # closing takes the files away from a sentence in progress
                    self._on_notice(line.decode(errors="replace").strip())
        status = process.wait()
        if not self._closed.is_set():
            self._closed.set()
            self._on_notice(f"Speech stopped unexpectedly (exit status {status}). Restart the program to get it back.")


def _start_process(language: str) -> subprocess.Popen[bytes]:
    # -P keeps the modules beside the program from shadowing those of the standard library.
    command = [sys.executable, "-P", str(_PROGRAM), language]
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    # Apart from the terminal's process group, Ctrl-C does not reach it and pass for a crash.
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere, creationflags=flags)
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere, process_group=0)
