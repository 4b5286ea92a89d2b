"""image/install.sh in a Debian arm64 root, which stands in for Raspberry Pi OS.

It needs the network and takes long, so it runs only by name:
make image-test ARGS=tests/image/try_install.py
"""

import json
import shutil
from pathlib import Path

from tests.image.scripts import PROJECT, common, output, variable

SOURCES = ("appliance", "drivers", "image", "systemd", "pyproject.toml", "requirements.lock")
NETWORK = ("/etc/resolv.conf", "/etc/hosts", "/etc/ssl/certs/ca-certificates.crt")


def test_one_command_installs_and_may_be_run_again(folder):
    root = folder / "root"
    output("cp", "-a", Path(variable("CACHE"), "base"), root)
    output("cp", "-r", *SOURCES, "README.md", "LICENSE", root / "srv", cwd=PROJECT)
    for path in NETWORK:
        shutil.copy(path, root / "etc")
    pip = "[global]\ncert = /etc/ca-certificates.crt\ncompile = no\n"  # it is slow to emulate
    (root / "etc/pip.conf").write_text(pip)
    (root / "boot/firmware").mkdir()
    (root / "boot/firmware/config.txt").write_text("[cm5]\ndtoverlay=dwc2")

    def run(command):
        return common("in_root", root, "sh", "-c", command)

    run("/srv/image/install.sh")
    (root / "srv/appliance/newer.py").touch()
    run("/srv/image/install.sh")

    assert list(root.glob("opt/bedside/lib/*/site-packages/appliance/newer.py"))
    assert (root / "boot/firmware/config.txt").read_text().count("dtparam=spi=on") == 1
    assert (root / "etc/udev/rules.d/70-bedside.rules").exists()
    assert list(root.glob("var/cache/bedside/numba/*/*.nbc"))
    assert run("systemctl is-enabled bedside") == "enabled\n"
    assert {"audio", "gpio", "spi"} < set(run("id -nG bedside").split())
    run("/opt/bedside/bin/python -c 'import alsaaudio, gpiod, spidev'")
    # It is compiled, and gets as far as finding that this is no Pi.
    assert "only be run on a Raspberry Pi" in run(
        "/opt/bedside/bin/python -c 'import RPi.GPIO' 2>&1 || true"
    )
    assert (root / "etc/security/limits.d/bedside.conf").exists()
    assert json.loads(run("runuser -u bedside -- bedside check --simulate follower --json"))
    shutil.rmtree(root)
