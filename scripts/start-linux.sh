#!/bin/sh
# Double-click, or choose "Run as a Program", to open the operator console.

cd "$(dirname "$0")" || exit

# File managers give a script no terminal, which would hide the installation's progress and any error.
if [ ! -t 2 ] && [ -n "$DISPLAY$WAYLAND_DISPLAY" ]; then
    for terminal in "x-terminal-emulator -e" "gnome-terminal --" "ptyxis --" "konsole -e" "xfce4-terminal -x" "xterm -e"; do
        if command -v "${terminal% *}" >/dev/null; then
            exec $terminal /bin/sh "$PWD/start-console.sh"
        fi
    done
fi
exec /bin/sh ./start-console.sh
