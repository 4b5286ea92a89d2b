"""The real gpiod driver on the kernel's gpio-sim. The card's kernel lacks it, so another boots."""

import json
from pathlib import Path

from appliance.settings.settings import Settings
from tests.image.machine import OVERHEARD, command_line
from tests.image.scripts import IMAGE, common, variable

PINS = Settings().pins
LINE = "/sys/devices/platform/gpio-sim.0/gpiochip*/sim_gpio"
MODULES = (
    *("gpio-sim", "virtio_blk", "virtio_pci", "ext4", "vfat", "nls_cp437", "nls_ascii", "nls_utf8"),
    *("snd-hda-codec-generic", "snd-hda-intel"),
)
MAKE_HEADER = """mount -t configfs none /sys
mkdir -p /sys/gpio-sim/pi/bank
echo 28 >/sys/gpio-sim/pi/bank/num_lines
echo pinctrl-bcm2711 >/sys/gpio-sim/pi/bank/label
echo 1 >/sys/gpio-sim/pi/live
"""
DRIVE = f"""
import glob, json, pathlib, time
from drivers.gpio import open_gpiod

def line(pin, name):
    return pathlib.Path(glob.glob(f"{LINE}{{pin}}")[0], name)

pins, seen = open_gpiod(), {{"levels": [], "edges": [], "late_s": []}}
outputs = pins.outputs([17, 27])
for step in (lambda: None, lambda: outputs.set(17, True), outputs.close):
    step()
    seen["levels"].append([int(line(pin, "value").read_text()) for pin in (17, 27)])

edges, pull = pins.falling_edges(26), line(26, "pull")
for _ in range(250):
    pull.write_text("pull-up")
    before_s = time.monotonic()
    pull.write_text("pull-down")
    number, stamp_s = edges.wait(1)
    seen["edges"].append(number)
    seen["late_s"].append(stamp_s - before_s)
seen["after"] = edges.wait(0.01)
print(json.dumps(seen))
"""


def test_the_real_pin_driver_and_a_service_with_no_electrode_board(flashed, folder, machines):
    kernel, init = Path(variable("CACHE"), "gpio-kernel/files"), folder / "init"
    init.write_text((IMAGE / "boot/init").read_text().replace("slot=$(", f"{MAKE_HEADER}slot=$("))
    common("make_initrd", folder / "initrd", init, kernel, *MODULES)
    (image,) = kernel.glob("usr/lib/modules/*/vmlinuz")
    card = flashed.copy(folder / "card.img")
    line = f"{command_line(OVERHEARD)} rauc.slot=A quiet"
    box = machines(card, "-kernel", image, "-initrd", folder / "initrd", "-append", line).power_on()

    box.wait_until_good()
    box.hear("fault.amplifier", "service.help")
    box.wait_until_wiped()
    assert card.state() == ("A", 5, 0)
    pull = f"tee {LINE}{PINS.next_button}/pull"
    box.run(f"echo pull-down | {pull}; sleep 0.2; echo pull-up | {pull}")
    box.hear("menu.screen")
    refusal = box.run("bedside outputs-off", status=3)
    assert "is busy: it is held by bedside" in refusal

    box.run("systemctl stop bedside")
    box.expect(r"Pins .* are low")
    seen = json.loads(box.run(f"python3 - <<'END'\n{DRIVE}\nEND"))
    assert seen["levels"] == [[0, 0], [1, 0], [0, 0]]
    assert (seen["edges"], seen["after"]) == (list(range(1, 251)), None)
    assert 0 < min(seen["late_s"]) <= max(seen["late_s"]) < 0.1
