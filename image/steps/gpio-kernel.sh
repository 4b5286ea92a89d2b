#!/bin/bash
# For tests only: a kernel that has gpio-sim, which the card's lacks.
source "$(dirname "$0")/../common.sh"

release='?reverse-depends(?exact-name(linux-image-arm64))'
unpack_debs "$1" "$SUITE-backports" "?and(?name(^linux-(binary|modules)-), ?reverse-depends($release))"
depmod --basedir "$1/files/usr" "$(basename "$1"/files/usr/lib/modules/*)"
