"""USB parts that QEMU can imitate, with the card's own drivers and in the service's sandbox."""

import os

from tests.image.scripts import output

# It runs a command as the service's user, with its mounts and under its rules for devices.
IN_SANDBOX = """echo $$ >/sys/fs/cgroup/system.slice/bedside.service/cgroup.procs
exec nsenter --mount --net --target $(systemctl show --value --property MainPID bedside) \
    setpriv --reuid bedside --regid bedside --init-groups"""
PARTITION_START = 2**20


def test_the_service_may_open_a_cytons_dongle_which_holds_no_bytes_back(box):
    box.plug_in_dongle()
    assert box.run("cat /sys/bus/usb-serial/devices/ttyUSB0/latency_timer") == "1"
    assert "baud" in box.run(f"{IN_SANDBOX} stty --file /dev/ttyUSB0")


def test_the_sandbox_lets_the_service_at_spi_but_not_at_a_disk(box):
    """QEMU has no SPI bus, so the furthest that a caller can get is the driver's own refusal."""
    box.run(
        "udevadm verify /etc/udev/rules.d/70-bedside.rules && cd /dev"
        " && mknod -m 660 spidev0.0 c 153 0 && chgrp spi spidev0.0 vda"
    )
    assert "No such device or address" in box.run(f"{IN_SANDBOX} cat /dev/spidev0.0", status=1)
    assert "Operation not permitted" in box.run(f"{IN_SANDBOX} head -c 1 /dev/vda", status=1)


def test_the_service_can_write_to_a_stick_as_it_is_sold_with_a_partition_and_exfat(box, folder):
    stick, partition = folder / "stick.img", folder / "partition.img"
    partition.touch()
    os.truncate(partition, 2**24)
    output("mkfs.exfat", partition)
    stick.write_bytes(bytes(PARTITION_START) + partition.read_bytes())
    output("sfdisk", stick, input=f"start={PARTITION_START // 512}, type=7")
    box.plug_in(stick)
    box.run(f"{IN_SANDBOX} touch /run/media/bedside/sda1/Übersicht")
    assert box.run("findmnt --noheadings --output FSTYPE /run/media/bedside/sda1") == "exfat"
    assert box.run("cd /run/media/bedside/sda1 && echo *") == "Übersicht"
