#!/bin/bash
# Lab Streaming Layer. pylsl has no library for arm64, and Debian has one only among its backports.
source "$(dirname "$0")/../common.sh"

unpack_debs "$1" "$SUITE-backports" liblsl2
unpack_debs "$1" "$SUITE" libpugixml1v5
uv_for_box install --target "$1/site" --no-deps --constraint "$SOURCE/requirements.lock" pylsl
