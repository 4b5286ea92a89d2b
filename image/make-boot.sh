#!/bin/bash
# make-boot.sh FOLDER: the files of the boot partition.
source "$(dirname "$0")/common.sh"
board=$CACHE/board/files
firmware=$board/usr/lib/raspi-firmware
tree=bcm2711-rpi-4-b.dtb

rm -rf "$1"
mkdir -p "$1/overlays"
cp "$firmware"/{start4.elf,fixup4.dat} "$IMAGE"/boot/{config,cmdline}.txt "$1"
copy_without_usb "$board/usr/lib/u-boot/rpi_arm64/u-boot.bin" "$1/u-boot.bin"
cp "$board/usr/share/doc/raspi-firmware/copyright" "$1/firmware-licence.txt"
cp "$SOURCE/appliance/settings/bedside.toml" "$1/bedside.example.toml"
mkimage -A arm64 -T script -C none -d "$IMAGE/boot/boot.cmd" "$1/boot.scr" >/dev/null

dtc -@ -I dts -O dtb -o "$1/overlays/i2s-dac.dtbo" "$IMAGE/boot/i2s-dac.dts"
# The slot's overlay is in this tree as well, for U-Boot and for an older system that brings none.
fdtoverlay -i "$board"/usr/lib/linux-image-*/broadcom/$tree -o "$1/$tree" "$WORK/root/boot/overlay.dtbo"
