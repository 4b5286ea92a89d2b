#!/bin/bash
# uv resolves the lock file for another Python and another processor than this machine's.
source "$(dirname "$0")/../common.sh"

python3 -m venv "$1"
"$1/bin/pip" install -q "uv==0.13.15"
