"""Runs as root for `wifi.open_network`: keeps the name and passphrase, and starts the network.

It waits until its caller hangs up. bedside-wifi@.service then stops the network, however it ended.
"""

import json
import re
import secrets
import subprocess
import sys
from string import ascii_lowercase, digits
from typing import NamedTuple, TextIO

from appliance.errors import BadInput, StorageFault
from appliance.maintenance.system import layout
from appliance.records.atomic import write_json, write_text

FORMAT = 1
CHANNELS = (1, 6, 11)  # allowed everywhere, and they do not overlap
# Each step's units, and what it means if they do not start.
STEPS = (
    (["bedside-radio.service"], "this box has no Wi-Fi radio that works"),
    (["bedside-hostapd.service"], "hostapd did not start"),
    (["bedside-dhcp.service", "bedside-page.socket"], "DHCP or the page's port did not start"),
)
_LONGEST_LINE = 1000
_HOSTAPD = """interface=wlan0
ctrl_interface=/run/bedside-hostapd
ssid=Bedside-{number}
hw_mode=g
channel={channel}
ieee80211n=1
wmm_enabled=1
auth_algs=1
wpa=2
wpa_key_mgmt=WPA-PSK
rsn_pairwise=CCMP
wpa_passphrase={passphrase}
ap_isolate=1
logger_syslog=0
logger_stdout=0
"""


class Login(NamedTuple):
    number: str
    passphrase: str


def serve(requests: TextIO, answers: TextIO) -> None:
    """Answer one line, and return when the network is to close."""
    try:
        login = _open(requests.readline(_LONGEST_LINE))
    except (BadInput, StorageFault, OSError) as error:
        print(f"No Wi-Fi: {error}", file=sys.stderr)
        print(json.dumps({"fault": str(error)}), file=answers, flush=True)
        return
    print(json.dumps(login._asdict()), file=answers, flush=True)
    requests.read(1)


def _open(request: str) -> Login:
    country, renew = _parse(request)
    country_lines = _country_lines(country)
    login = _login(renew)
    channel = CHANNELS[int(login.number) % len(CHANNELS)]  # so that a ward's boxes spread out
    settings = _HOSTAPD.format(channel=channel, **login._asdict()) + country_lines
    write_text(layout.HOSTAPD_SETTINGS, settings, durable=False)
    for units, fault in STEPS:
        if subprocess.run(["systemctl", "start", *units], stdout=subprocess.DEVNULL).returncode:
            raise BadInput(fault)
    return login


def _parse(request: str) -> tuple[str, bool]:
    try:
        fields = json.loads(request)
    except ValueError:
        fields = None
    match fields:
        case {"country": str() as country, "renew": bool() as renew}:
            return country, renew
    raise BadInput("the request is not understood")


def _country_lines(country: str) -> str:
    if not country:
        return ""
    known = re.findall(r"^([A-Z]{2})\t", layout.COUNTRIES.read_text("utf-8"), re.MULTILINE)
    if country.upper() not in known:
        raise BadInput(f"{country[:40]!r} is not a country's code such as AT or GB")
    return f"country_code={country.upper()}\nieee80211d=1\n"


def _login(renew: bool) -> Login:
    kept = _kept_login()
    if kept and not renew:
        return kept
    login = Login(kept.number if kept else _random(digits, 4), _random(ascii_lowercase, 12))
    write_json(layout.KEPT / "wifi.json", {"format": FORMAT, "content": login._asdict()})
    return login


def _kept_login() -> Login | None:
    """Read the file, unless it is absent or damaged. `store.documents` would load numpy."""
    try:
        document = json.loads((layout.KEPT / "wifi.json").read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    match document:
        case {"format": int() as version} if version > FORMAT:
            raise BadInput("wifi.json comes from a newer Bedside")
        case {"content": {"number": str() as number, "passphrase": str() as passphrase}}:
            if re.fullmatch("[0-9]{4}", number) and re.fullmatch("[a-z]{12}", passphrase):
                return Login(number, passphrase)
    return None


def _random(alphabet: str, length: int) -> str:
    return "".join(secrets.choice(alphabet) for _ in range(length))


if __name__ == "__main__":
    serve(sys.stdin, sys.stdout)
