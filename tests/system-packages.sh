#!/bin/sh
# Installs the Debian packages that the tests need, if any is missing.
set -eu

packages="gcc libasound2-dev libasound2-plugins pulseaudio espeak-ng
    chromium fonts-dejavu-core kmod poppler-utils shellcheck systemd udev
    rauc squashfs-tools device-tree-compiler openssl u-boot-tools libubootenv-tool"

if ! command -v apt-get >/dev/null; then
    echo "Without apt, install the equivalents of these yourself: $packages"
    exit 0
fi

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
echo "Installing:$missing"
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
