#!/bin/sh
# Double-click to open the operator console.
exec /bin/sh "$(dirname "$0")/start-console.sh"
