#!/bin/bash
# The kernel's driver for the Pi's under-voltage alarm. Debian leaves it out, so it is built here.
source "$(dirname "$0")/../common.sh"
release=$(basename "$CACHE"/board/files/usr/lib/modules/*)
version=$(dpkg-deb --field "$CACHE"/board/debs/linux-image-*.deb Version)
series=$(cut -d. -f1,2 <<<"$release")
debs=$WORK/driver
root=$WORK/compiler

# The kernel's own compiler. Its headers are added by hand, since they would bring a kernel along.
rm -rf --one-file-system "$debs" "$root"
mmdebstrap --quiet --arch=arm64 --variant=extract \
    --include='?essential' --include="gcc-14,make,mawk,linux-kbuild-${release%-arm64}" \
    "$SUITE" "$root" "$MIRROR" "deb $SECURITY main"
unpack_debs "$debs" "$SUITE" "linux-source-$series=$version" \
    "linux-headers-$release" "linux-headers-${release%-arm64}-common"
ln -s mawk "$root/usr/bin/awk"
cp -a "$debs"/files/usr/src/linux-headers-* "$root/usr/src"

mkdir "$root/driver"
tar -x --occurrence -f "$debs/files/usr/src/linux-source-$series.tar.xz" -C "$root/driver" \
    --strip-components 3 "linux-source-$series/drivers/hwmon/raspberrypi-hwmon.c"
echo 'obj-m := raspberrypi-hwmon.o' >"$root/driver/Kbuild"
in_root "$root" make --silent -C "/usr/src/linux-headers-$release" M=/driver \
    CONFIG_DEBUG_INFO_BTF_MODULES= modules
aarch64-linux-gnu-strip --strip-debug -o "$1/raspberrypi-hwmon.ko" "$root/driver/raspberrypi-hwmon.ko"
xz --check=crc32 "$1/raspberrypi-hwmon.ko" # the only check that the kernel knows
rm -rf --one-file-system "$debs" "$root"
