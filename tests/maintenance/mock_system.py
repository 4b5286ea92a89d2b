"""The card's system in a folder. RAUC is real, but unpacks a bundle where it would write a slot."""

import os
import shutil
from pathlib import Path

from appliance.maintenance.system import layout
from tests.image.scripts import IMAGE


class MockSystem:
    def __init__(self, root, certificate, monkeypatch):
        self.root = root
        for name, path in vars(layout).items():
            if isinstance(path, Path):
                monkeypatch.setattr(layout, name, root / path.name)
        for folder in (layout.KEPT, layout.THIS_BOOT, layout.NOTICES, root / "bin"):
            folder.mkdir(parents=True)
        shutil.copy(certificate, layout.KEYRING)
        settings = (IMAGE / "rootfs/etc/rauc/system.conf").read_text()
        for place in ("/etc/rauc/", "/run/"):
            settings = settings.replace(place, f"{root}/")
        layout.RAUC_SETTINGS.write_text(settings)
        rauc = shutil.which("rauc")
        self.program(
            "rauc",
            f'[ "$1" != install ] || set -- -c {layout.RAUC_SETTINGS} extract "$2" {root}/slot\n'
            f'[ "$1" = status ] || exec {rauc} "$@"',
        )
        self.program("systemctl", f'echo "$*" >>{root}/systemctl.log')
        monkeypatch.setenv("PATH", f"{root}/bin:{os.environ['PATH']}")
        monkeypatch.setenv("RUNTIME_DIRECTORY", str(root))
        self.boot("A", "1.2.0")

    def program(self, name, text):
        path = self.root / "bin" / name
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)

    def boot(self, slot, version, order=None, *, on_trial=False):
        layout.KERNEL_ARGUMENTS.write_text(f"console=ttyS1 rauc.slot={slot} panic=5\n")
        layout.VERSION.write_text(f"{version}\n")
        self.program("fw_printenv", f"echo {order or slot}")
        for path in (*layout.NOTICES.iterdir(), *layout.THIS_BOOT.iterdir()):
            path.unlink()
        layout.ON_TRIAL.unlink(missing_ok=True)
        if on_trial:
            layout.ON_TRIAL.touch()

    @property
    def installed(self):
        return (self.root / "slot/system.ext4").exists()

    @property
    def asked_of_systemd(self):
        log = self.root / "systemctl.log"
        return log.read_text().splitlines() if log.exists() else []
