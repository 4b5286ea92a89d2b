#!/bin/bash
# The kernel, the Pi's firmware, the boot loaders, and the shell of the first boot stage.
source "$(dirname "$0")/../common.sh"

# Each suite has a kernel under a name of its own. This package depends on the newest.
unpack_debs "$1/newest" "$SUITE" linux-image-arm64
kernel=$(dpkg-deb --field "$1"/newest/debs/*.deb Depends | cut -d' ' -f1)
rm -r "$1/newest"

unpack_debs "$1" "$SUITE" "$kernel" raspi-firmware u-boot-rpi u-boot-qemu busybox-static
depmod --basedir "$1/files/usr" "$(basename "$1"/files/usr/lib/modules/*)"
