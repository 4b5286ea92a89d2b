#!/bin/bash
# make-system.sh CERTIFICATE: put one slot's content together, as $WORK/system.ext4.
source "$(dirname "$0")/common.sh"
root=$WORK/root

add_files() {
    cp -a "$CACHE/base" "$root"
    cp -al "$CACHE"/kernel/* "$root"
    cp -al "$CACHE"/python/* "$root$SITE"
    cp -a "$CACHE"/lsl/files/* "$root"
    cp -a --remove-destination "$CACHE"/lsl/site/* "$root$SITE"
    cp -r "$IMAGE"/rootfs/* "$root"
    dtc -@ -I dts -O dtb -o "$root/boot/overlay.dtbo" "$IMAGE/boot/bedside.dts"
    "$IMAGE/install-units.sh" "$root"
    install -m 644 "$1" "$root/etc/rauc/keyring.pem"
    install -D -m 644 <(echo "$VERSION") "$root/usr/share/bedside/version"
}

add_bedside() {
    uv_for_box install --target "$root$SITE" --no-deps --reinstall-package bedside "$SOURCE"
    rm -rf "${root:?}$SITE"/{bin,.lock,bedside-*/direct_url.json}
    byte_compile "$root" "$SITE/appliance" "$SITE/drivers"
    cached caches "$WORK/runtime.txt" "$IMAGE/rootfs/etc/environment" "$SOURCE"/appliance/core/*.py
    cp -r "$CACHE/caches" "$root/usr/share/bedside/cache"
    "$TOOLS/bin/python" "$IMAGE/list_packages.py" "$root" "$CACHE/board" "$CACHE/lsl" \
        >"$root/usr/share/bedside/packages.tsv"
}

close_system() {
    rm -rf "$root"/etc/ssh/ssh_host_* "$root"/etc/systemd/system/{*.wants,ssh*.service}
    in_root "$root" sh -ec '
        ldconfig
        systemd-sysusers
        systemctl --quiet preset-all --preset-mode=enable-only
        systemctl --quiet mask getty.target ctrl-alt-del.target sshd-keygen.service \
            alsa-restore.service systemd-random-seed.service systemd-update-done.service
        mkdir -p /etc/systemd/system-generators
        ln -s /dev/null /etc/systemd/system-generators/systemd-ssh-generator' 2>&1 |
        sed '/^Creating /d'
    # journald bounds the logs of one machine ID only, so the ID must not change at each boot.
    echo bed51de0bed51de0bed51de0bed51de0 >"$root/etc/machine-id"
    touch "$root/usr/lib/clock-epoch" # with no clock, the Pi starts at the time of the build
    : >"$root/etc/resolv.conf"
    : >"$root/etc/fstab"
    mkdir -p "$root"/{data,etc/bedside}
    ln -s /run/bedside-boot/bedside.toml "$root/etc/bedside/bedside.toml"
    ln -sf /data/settings/localtime "$root/etc/localtime" # UTC until a zone is set
    rm -rf "${root:?}"/var/* "${root:?}"/etc/apt # /var lives in memory
}

rm -rf --one-file-system "$root" "$WORK/system.ext4"
add_files "$1"
add_bedside
close_system
# shellcheck disable=SC2046
"$IMAGE/check-drivers.sh" "$root" $(words "$IMAGE/drivers.txt")
used_mb=$(du -sm "$root" | cut -f1)
mke2fs -q -t ext4 -O ^has_journal -m 0 -b 4096 -L system -d "$root" "$WORK/system.ext4" \
    "$((used_mb + 40))M" >/dev/null
