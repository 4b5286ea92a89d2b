#!/bin/bash
# The kernel, the firmware of the Pi and its radio, the boot loaders, and the first stage's shell.
source "$(dirname "$0")/../common.sh"

# Each suite has a kernel under a name of its own. This package depends on the newest.
unpack_debs "$1/newest" "$SUITE" linux-image-arm64
kernel=$(dpkg-deb --field "$1"/newest/debs/*.deb Depends | cut -d' ' -f1)
rm -r "$1/newest"

unpack_debs "$1" "$SUITE" "$kernel" raspi-firmware u-boot-rpi u-boot-qemu busybox-static \
    firmware-brcm80211
depmod --basedir "$1/files/usr" "$(basename "$1"/files/usr/lib/modules/*)"
