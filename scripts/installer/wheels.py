"""The options that keep an installation from needing a compiler. Runs on Python 3.6 and later."""

# This project and two that PsychoPy needs come only as source, but are pure Python.
_WITHOUT_WHEELS = ("bci-online", "esprima", "pyparallel")

# Either installer then takes an older release that has a wheel for this computer, rather than build the newest.
UV_WHEELS = ["--only-binary=:all:", *(f"--no-binary={name}" for name in _WITHOUT_WHEELS)]
PIP_WHEELS = ["--prefer-binary"]
