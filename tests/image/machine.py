"""A box in QEMU: its power, its console, its buttons, its USB socket, and a root shell.

The card is not changed. The shell and the simulated devices come from the kernel's command line,
which a Pi takes from cmdline.txt. The guest's clock counts instructions, so that it is a steady
machine of about a Pi's speed however busy this one is.
"""

import base64
import json
import re
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from appliance.settings.settings import Settings
from appliance.voice.catalogue import load_catalogue
from drivers.emulated.pin_bank import PINS
from tests.image.scripts import output, variable

PATIENCE_S = 900
SCREEN = "screen --simulate follower --seed 1 --json"
RUN = "/var/lib/bedside/sourcedata/simulated/sub-1/*/eeg/*_eeg.bdf"
RECORDS = f"cat {RUN} 2>/dev/null | head -c 244 | tail -c 8"  # a BDF's count of whole seconds
WAV_HEADER_BYTES = 44
HEADER = "/run/bedside/pins"
# The service keeps its speech out of the journal, so it is printed straight to the console.
OVERHEARD = """[Service]
StandardOutput=file:/dev/console
StandardError=journal
DeviceAllow=/dev/console rw
"""
SIMULATED = f"""{OVERHEARD}ExecStart=
ExecStart=/usr/local/bin/bedside serve --simulate follower --alsa --pins {HEADER}
"""
WATCHED = (
    "console=ttyAMA0 systemd.debug_shell=ttyS0 systemd.journald.forward_to_console=1"
    " systemd.setenv=BEDSIDE_STAY_UP_S=10"
    " snd_hda_intel.id=Headphones"  # the name of the Pi's jack, for which this card stands
    " systemd.show_status=0 mitigations=off kpti=0 cryptomgr.notests"  # these are slow to emulate
)
BOARD = ("-M", "virt", "-cpu", "cortex-a72", "-m", "1G", "-display", "none", "-nodefaults")
# On its xHCI controller, QEMU holds sound back for up to 2 s whenever a stream is started anew.
# A machine with this card cannot be frozen.
EARPHONES = ("-device", "pci-ohci,id=ohci", "-device", "usb-audio,bus=ohci.0,audiodev=earphones")
BOOT_LOADER = "board/files/usr/lib/u-boot/qemu_arm64/u-boot.bin"


def words(prompt):
    return load_catalogue("en").text(prompt)


def samples_of(wav):
    """The left channel of what a sound card has played. QEMU writes the length only as it quits."""
    return np.fromfile(wav, "<i2", offset=WAV_HEADER_BYTES)[::2].astype(float)


class Machine:
    def __init__(self, card, *arguments):
        self.card = card
        self.sound = card.path.with_suffix(".wav")
        self.earphones = card.path.with_suffix(".earphones.wav")
        self._console = card.path.with_suffix(".log")
        self._arguments = arguments
        self._qemu = None

    def power_on(self, *, resume=None):
        """`resume` is a file from `freeze`."""
        self._console.write_text("")
        self._seen = 0
        with tempfile.TemporaryDirectory() as sockets:  # their names must be short
            arguments = [
                *("qemu-system-aarch64", *BOARD, "-icount", "shift=0"),
                *("-drive", f"file={self.card.path},if=virtio,format=raw,cache=unsafe"),
                *("-serial", f"file:{self._console}", "-qmp", f"unix:{sockets}/qmp,server=on"),
                *("-chardev", f"socket,id=shell,path={sockets}/shell,server=on"),
                *("-device", "pci-serial,chardev=shell", "-device", "virtio-rng-pci"),
                *("-audiodev", f"wav,id=room,path={self.sound}", "-device", "intel-hda"),
                *("-device", "hda-output,audiodev=room", "-device", "qemu-xhci"),
                *("-audiodev", f"wav,id=earphones,path={self.earphones}"),
                *(self._arguments or boot_loader(self.card.path.parent)),
                *(("-incoming", f"exec:cat {resume}") if resume else ()),
            ]
            self._qemu = subprocess.Popen(list(map(str, arguments)), stderr=subprocess.PIPE)
            self._monitor, self._shell = (
                self._connect(Path(sockets, name)) for name in ("qmp", "shell")
            )
        self._ask("qmp_capabilities")
        if resume:
            self.until(lambda: self._ask("query-status")["status"] != "inmigrate", "resuming")
        return self

    def cut_power(self):
        if self._qemu:
            self._qemu.kill()
            self._qemu.communicate()
            self._monitor.close()
            self._shell.close()
            self._qemu = None

    def freeze(self, path):
        """Keep the running machine in a file, which with the card spares other tests the boot."""
        self._ask("migrate-set-parameters", **{"max-bandwidth": 2**33, "downtime-limit": 10_000})
        self._ask("migrate", uri=f"exec:cat >{path}")
        self.until(lambda: self._ask("query-migrate")["status"] == "completed", "freezing")
        self._ask("quit")
        self._qemu.wait()
        self.cut_power()

    @property
    def console(self):
        """The boot loader's words, the journal and the speech, since the power came on."""
        return self._console.read_text(errors="replace")

    def expect(self, pattern):
        """Wait for the console to show this, after whatever was last expected."""
        found = self.until(lambda: re.compile(pattern).search(self.console, self._seen), pattern)
        self._seen = found.end()
        return found

    def hear(self, *prompts):
        for prompt in prompts:
            self.expect(f"(?i){re.escape(words(prompt))}")

    def wait_for_slot(self):
        return self.expect(r"Bedside: starting slot (\w)")[1]

    def wait_until_good(self):
        """Until the service has said "ready" and the slot is marked good, in either order."""
        start = self._seen
        self.expect(r"Slot \w is good")
        self._seen = start
        self.hear("service.ready")

    def wait_until_wiped(self):
        """Until a new card is clean and grown, and the box has no notice left to say."""
        busy = "systemctl --quiet is-active bedside-wipe || ls /run/bedside-notices/* 2>/dev/null"
        self.run(f"while {busy}; do sleep 1; done")

    def run(self, command, *, status=0):
        """What a command prints, as root."""
        script = base64.b64encode(command.encode()).decode()
        line = f"echo {script} | base64 -d | sh 2>&1 | cat"
        self._shell.write(f"echo '<'start; {line}; echo '>'end ${{PIPESTATUS[2]}}\n".encode())
        self._shell.flush()
        text = ""
        while not (found := re.search(r"<start\n(.*)>end (\d+)\n", text, re.DOTALL)):
            more = self._shell.readline()
            assert more, f"QEMU ended during: {command}"
            text += more.decode(errors="replace").replace("\r", "")
        assert int(found[2]) == status, f"{command}: {found[1]}"
        return found[1].strip()

    def serve_without_sound(self):
        """Emulate both sound cards, which spares a run the earphones and their approval."""
        drop_ins = "/run/systemd/system/bedside.service.d"
        self.run(f"mkdir {drop_ins}; echo '{SIMULATED.replace(' --alsa', '')}' >{drop_ins}/z.conf")
        self._seen = len(self.console)
        self.run("systemctl daemon-reload && systemctl restart bedside")
        self.hear("service.help")

    def record_for_a_while(self):
        """Start a screen by the buttons, and wait until five seconds of it are on the card."""
        self.serve_without_sound()
        self.choose("menu.screen")
        self.run(f'until [ "$({RECORDS})" -ge 5 ] 2>/dev/null; do sleep 1; done')

    def recordings(self):
        """The checksum and name of every file of every stored run."""
        sums = self.run("find /var/lib/bedside -type f -name 'sub-*' -exec sha256sum {} +")
        assert "_eeg.bdf" in sums
        return set(sums.splitlines())

    def press(self, button):
        """Ground its pin on the emulated header."""
        at = 3 * PINS + Settings().pins.buttons[button]
        poke = f"dd of={HEADER} bs=1 seek={at} conv=notrunc status=none"
        self.run(f"printf '\\1' | {poke}; sleep 0.2; printf '\\0' | {poke}; sleep 0.2")

    def choose(self, prompt):
        """Press NEXT until the menu offers this, then OK."""
        for _ in range(12):
            self._seen = len(self.console)
            self.press("next")
            if words(prompt).lower() in self.expect(r"\[room\].*\n")[0].lower():
                return self.press("ok")
        raise AssertionError(f"the menu has no {prompt}")

    def plug_in(self, stick):
        file = {"driver": "file", "filename": str(stick)}
        self._ask("blockdev-add", driver="raw", file=file, **{"node-name": stick.stem})
        self._ask("device_add", driver="usb-storage", id=stick.stem, drive=stick.stem)
        self.expect("Finished bedside-stick@")

    def plug_in_earphones(self):
        """Add a USB sound card to the running machine."""
        self._ask("device_add", driver="usb-audio", audiodev="earphones")
        self._wait_for_device("/dev/snd/pcmC1D0p")

    def plug_in_dongle(self):
        """Add an FTDI serial converter, which is what a Cyton's dongle has."""
        self._ask("chardev-add", id="cyton", backend={"type": "null", "data": {}})
        self._ask("device_add", driver="usb-serial", chardev="cyton", **{"always-plugged": True})
        self._wait_for_device("/dev/ttyUSB0")

    def _wait_for_device(self, path):
        self.run(f"udevadm wait --timeout 30 --settle {path}")

    def pull_out(self, stick):
        self._ask("device_del", id=stick.stem)
        self.expect("Stopped bedside-stick@")

    def screendump(self, path):
        self._ask("screendump", filename=str(path))

    def _ask(self, command, **arguments):
        self._monitor.write(json.dumps({"execute": command, "arguments": arguments}).encode())
        self._monitor.flush()
        while True:
            reply = json.loads(self._monitor.readline())
            assert "error" not in reply, reply
            if "return" in reply:
                return reply["return"]

    def _connect(self, path):
        with socket.socket(socket.AF_UNIX) as connection:
            self.until(lambda: connection.connect_ex(str(path)) == 0, path.name)
            connection.settimeout(PATIENCE_S)
            return connection.makefile("rwb")

    def until(self, condition, what):
        end_s = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert self._qemu.poll() is None, self._qemu.stderr.read().decode()
            assert time.monotonic() < end_s, f"no {what!r} after:\n{self.console[-5000:]}"
            time.sleep(0.1)
        return result


def command_line(drop_in):
    """The kernel's, with a drop-in for the service."""
    encoded = base64.b64encode(drop_in.encode()).decode()
    return f"{WATCHED} systemd.set_credential_binary=systemd.unit-dropin.bedside.service:{encoded}"


def boot_loader(folder, drop_in=SIMULATED):
    """QEMU's arguments for U-Boot, with the command line in the device tree, as on a Pi."""
    tree, bios = folder / "virt.dtb", Path(variable("CACHE"), BOOT_LOADER)
    output("qemu-system-aarch64", *BOARD, "-bios", bios, "-machine", f"dumpdtb={tree}")
    output("fdtput", "--type", "s", tree, "/chosen", "bootargs", command_line(drop_in))
    output("fdtput", "--auto-path", "--type", "x", tree, "/config", "bootdelay", "fffffffe")
    return "-bios", bios, "-dtb", tree
