"""A flashed card and a USB stick, as files."""

import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

from tests.image.scripts import output

CARD_BYTES = 7000 * 2**20  # a little under the smallest card that is sold as 8 GB
STATE_OFFSETS = (0x400000, 0x800000)
STATE_BYTES = 0x4000
IMAGE_BYTES = (76 + 2 * 1536 + 128) * 2**20
# What an earlier box left on the card, at places that flashing does not reach.
EARLIER_DATA = b"sub-P07 follows-instruction"
EARLIER_PLACES = (*range(IMAGE_BYTES, CARD_BYTES, 31_000_000), CARD_BYTES - len(EARLIER_DATA))


@dataclass(frozen=True)
class Card:
    path: Path

    def copy(self, path):
        output("cp", "--sparse=always", self.path, path)
        return Card(path)

    def read(self, offset, size):
        with self.path.open("rb") as file:
            file.seek(offset)
            return file.read(size)

    def write(self, offset, content):
        with self.path.open("r+b") as file:
            file.seek(offset)
            file.write(content)

    def partition_start(self, number):
        (sector,) = struct.unpack("<I", self.read(438 + 16 * number, 4))
        return sector * 512

    @property
    def boot_partition(self):
        """As mtools names it."""
        return f"{self.path}@@{self.partition_start(1)}"

    def install_in_slot_b(self, system):
        """Leave the card as RAUC does, without the minutes that it takes in QEMU."""
        place = f"seek={self.partition_start(3)}", "oflag=seek_bytes", "conv=notrunc"
        output("dd", f"if={system}", f"of={self.path}", "bs=4M", *place)
        for copy in range(len(STATE_OFFSETS)):
            self.write_state(copy, copy, "B A", 5, 3)

    def put_on_boot_partition(self, *files):
        output("mcopy", "-o", "-i", self.boot_partition, *files, "::")

    def write_state(self, copy, serial, order, a_left, b_left):
        text = f"BOOT_ORDER={order}\0BOOT_A_LEFT={a_left}\0BOOT_B_LEFT={b_left}\0"
        body = text.encode().ljust(STATE_BYTES - 5, b"\0")
        self.write(STATE_OFFSETS[copy], struct.pack("<IB", zlib.crc32(body), serial) + body)

    def tear_state(self, copy):
        """As a cut leaves flash: the block is erased, and only its first sector is written."""
        self.write(STATE_OFFSETS[copy] + 512, b"\xff" * (STATE_BYTES - 512))

    def newer_state_copy(self):
        first, second = (self.read(offset + 4, 1)[0] for offset in STATE_OFFSETS)
        return int(second == (first + 1) % 256)

    def state(self):
        """The order and each slot's tries, as the system's own tool reads them."""
        places = self.path.with_suffix(".config")
        places.write_text(
            "".join(f"{self.path} {at:#x} {STATE_BYTES:#x}\n" for at in STATE_OFFSETS)
        )
        names = "BOOT_ORDER", "BOOT_A_LEFT", "BOOT_B_LEFT"
        order, a_left, b_left = output("fw_printenv", "-c", places, "-n", *names).splitlines()
        return order, int(a_left), int(b_left)


def replace_file(system, name, file):
    """`system` is an ext4 image, as debugfs names it."""
    output("debugfs", "-w", "-f", "-", system, input=f"rm {name}\nwrite {file} {name}\n")


def make_stick(path, *files):
    size_kb = 40_000 + sum(file.stat().st_size for file in files) // 1000
    output("mkfs.vfat", "-C", path, size_kb)
    for file in files:
        output("mcopy", "-i", path, file, "::")
    return path
