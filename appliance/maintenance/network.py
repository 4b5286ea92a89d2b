"""Runs as root before the service starts: lets it use the network only if its settings need one."""

import subprocess

from appliance.errors import BadInput
from appliance.maintenance.system import layout, release
from appliance.settings.settings import load_settings

# Interfaces are listed through netlink.
DROP_IN = """[Service]
PrivateNetwork=no
IPAddressDeny=
RestrictAddressFamilies=AF_INET AF_INET6 AF_NETLINK
"""


def follow_settings() -> None:
    """Add the drop-in that lifts the unit's ban, or take it away. None outlasts a restart."""
    drop_in, wanted = layout.NETWORK_DROP_IN, _is_wanted()
    if wanted == drop_in.exists():
        return
    if wanted:
        drop_in.parent.mkdir(parents=True, exist_ok=True)
        drop_in.write_text(DROP_IN)
    else:
        drop_in.unlink()
    subprocess.run(["systemctl", "daemon-reload"], check=True)
    if wanted and release.takes_bundles():  # another system brings its network up by itself
        subprocess.run(["systemctl", "--no-block", "start", "systemd-networkd"], check=True)
        # LSL joins its multicast groups only on a link that is up. There may be no cable.
        subprocess.run([layout.WAIT_ONLINE, "--any", "--timeout=15"])


def _is_wanted() -> bool:
    try:
        settings = load_settings()
    except BadInput:  # the service says what is wrong
        return False
    return settings.lsl.enabled or settings.amplifier.board == "lsl"


if __name__ == "__main__":
    follow_settings()
