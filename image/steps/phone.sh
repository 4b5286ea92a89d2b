#!/bin/bash
# For tests only: what a simulated phone needs to join a Wi-Fi network.
source "$(dirname "$0")/../common.sh"

unpack_debs "$1" "$SUITE" wpasupplicant libpcsclite1
