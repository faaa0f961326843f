#!/bin/sh
# What the double-click launchers of Linux and macOS share: opens the console, and keeps any error on screen.

scripts=$(dirname "$0")

launch() {
    for python in "$scripts/../.venv/bin/python" python3 python3.11 python3.12 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 6))' 2>/dev/null; then
            "$python" "$scripts/launch.py" console
            return
        fi
    done
    echo "Python was not found. Install Python 3.11 from python.org or with your package manager, then start again." >&2
    return 1
}

launch
status=$?
if [ "$status" -ne 0 ]; then
    printf '\nbci-online has stopped; the reason is above. Press Enter to close this window. ' >&2
    read -r _
fi
exit "$status"
