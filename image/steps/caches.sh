#!/bin/bash
# What numba and matplotlib would otherwise work out at the bedside, made in the system itself.
source "$(dirname "$0")/../common.sh"

# shellcheck disable=SC2046
in_root "$WORK/root" env $(words "$IMAGE/rootfs/etc/environment") python3 -c "$WARM_UP"
mv "$WORK"/root/var/cache/bedside/* "$1"
