#!/bin/bash
# The Debian system, without a kernel.
source "$(dirname "$0")/../common.sh"

with_arm64 mmdebstrap --arch=arm64 --variant=apt --include="$(words "$IMAGE/packages.txt")" \
    --dpkgopt='path-exclude=/usr/share/man/*' \
    --dpkgopt='path-exclude=/usr/share/info/*' \
    --dpkgopt='path-exclude=/usr/share/locale/*' \
    --dpkgopt='path-exclude=/usr/share/doc/*' \
    --dpkgopt='path-include=/usr/share/doc/*/copyright' \
    "$SUITE" "$1" "$MIRROR" "deb $MIRROR-security $SUITE-security main"
