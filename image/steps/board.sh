#!/bin/bash
# The kernel, the Pi's firmware, the boot loaders, and the shell of the first boot stage.
source "$(dirname "$0")/../common.sh"

unpack_debs "$1" "$SUITE" '?reverse-depends(?exact-name(linux-image-arm64))' \
    raspi-firmware u-boot-rpi u-boot-qemu busybox-static
depmod --basedir "$1/files/usr" "$(basename "$1"/files/usr/lib/modules/*)"
