#!/bin/bash
# For tests only: a kernel that has gpio-sim, which the card's lacks.
source "$(dirname "$0")/../common.sh"

parts='?reverse-depends(?reverse-depends(?exact-name(linux-image-arm64)))'
unpack_debs "$1" "$SUITE-backports" "$parts ?or(?name(^linux-binary-), ?name(^linux-modules-), ?name(^linux-base-))"
depmod --basedir "$1/files/usr" "$(basename "$1"/files/usr/lib/modules/*)"
