#!/bin/bash
# The kernel as a slot holds it: boot/Image, boot/initrd, and the modules and firmware for a box.
source "$(dirname "$0")/../common.sh"
board=$CACHE/board/files
release=$(basename "$board"/usr/lib/modules/*)

mkdir -p "$1"/{boot,usr/lib/modules}
cp "$board/boot/vmlinuz-$release" "$1/boot/Image"
cp -a "$board/usr/lib/modules/$release" "$1/usr/lib/modules"
(
    cd "$1/usr/lib/modules/$release/kernel"
    rm -rf net/{wireless,mac80211,bluetooth,nfc} drivers/{bluetooth,nfc,net/wireless} # radios
    rm -rf drivers/{gpu,media,infiniband,iio,comedi,staging/media,net/can}            # no use
    rm -rf drivers/staging/vc04_services/bcm2835-camera # udev would try it, and it needs media
    find drivers/net/ethernet -mindepth 1 -maxdepth 1 ! -name broadcom -exec rm -r {} +
)
# Whatever a box needs of that comes back.
# shellcheck disable=SC2046
modprobe --all --show-depends --config /dev/null --dirname "$board/usr" --set-version "$release" \
    $(words "$IMAGE/drivers.txt" | sed 's/raspberrypi-hwmon//') | # it is not Debian's
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r module; do install -D -m 644 "$module" "$1/${module#"$board"/}"; done
install -D -m 644 -t "$1/usr/lib/modules/$release/updates" "$CACHE"/power/*.ko.xz
depmod --basedir "$1/usr" "$release"

install -D -m 644 -t "$1/usr/lib/firmware/brcm" \
    "$board"/usr/lib/firmware/brcm/brcmfmac43455-sdio.{bin,clm_blob,"raspberrypi,4-model-b.txt"}
install -D -m 644 {"$board","$1"}/usr/share/doc/firmware-brcm80211/copyright

# The Pi's card reader with its two supplies and its watchdog, QEMU's disk, and the file system.
make_initrd "$1/boot/initrd" "$IMAGE/boot/init" "$board" \
    fixed gpio-regulator sdhci-iproc bcm2835_wdt virtio_blk crc32c_generic ext4
