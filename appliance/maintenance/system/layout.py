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
ON_TRIAL = Path("/run/bedside-boot/on-trial")
NETWORK_DROP_IN = Path("/run/systemd/system/bedside.service.d/network.conf")
WAIT_ONLINE = Path("/usr/lib/systemd/systemd-networkd-wait-online")
DATE_SOCKET = Path("/run/bedside-date.socket")
WIFI_SOCKET = Path("/run/bedside-wifi.socket")
HOSTAPD_SETTINGS = Path("/run/bedside-wifi/hostapd.conf")
PAGE_SOCKET = Path("/run/bedside/page.sock")  # the Wi-Fi network's port 80 leads here
COUNTRIES = Path("/usr/share/zoneinfo/iso3166.tab")
LOCAL_TIME = Path("/etc/localtime")
RTC = Path("/dev/rtc0")
CARD = Path("/dev/bedside/card")
DATA_PARTITION = Path("/dev/bedside/data")
BLOCK_DEVICES = Path("/sys/class/block")
RECORDINGS = Path("/data/recordings")
WIPE = Path("/data/wipe.json")  # only a newly flashed card has it
