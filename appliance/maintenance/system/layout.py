"""Where the card's system keeps things. The files under image/rootfs name the same places."""

from pathlib import Path

VERSION = Path("/usr/share/bedside/version")
PACKAGES = Path("/usr/share/bedside/packages.tsv")
RAUC_SETTINGS = Path("/etc/rauc/system.conf")
KEYRING = Path("/etc/rauc/keyring.pem")
KERNEL_ARGUMENTS = Path("/proc/cmdline")
KEPT = Path("/data/settings")  # outlasts updates
THIS_BOOT = Path("/run/bedside-boot")
NOTICES = Path("/run/bedside-notices")
