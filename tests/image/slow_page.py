"""The box's own Wi-Fi, with simulated radios: one for the box, and one for each of two phones."""

import json
import re
import tarfile
from pathlib import Path

from tests.image.card import make_stick
from tests.image.machine import words
from tests.image.scripts import output, variable

BOX, CABLE = "10.42.0.1", "192.168.7.1"
SETTINGS = 'lsl.enabled = true\npage.country = "AT"\n'
KIT = "/var/kit"
FROM_CACHE = (
    "board/files/usr/lib/modules/*/kernel/net/mac80211/mac80211.ko.xz",
    "board/files/usr/lib/modules/*/kernel/drivers/net/wireless/virtual/mac80211_hwsim.ko.xz",
    "board/files/usr/bin/busybox",
    "phone/files/usr/sbin/wpa_supplicant",
    "phone/files/usr/lib/*/libpcsclite.so.1",
)
# The simulated radios come up when the card itself loads the Pi's driver, and only then.
ADD_RADIOS = f"""set -e
mkdir {KIT} && cd {KIT} && tar -xf /run/media/bedside/*/kit.tar
printf '#!/bin/sh\\n[ $1 != bound ] || env' >lease && chmod +x lease
mkdir -p /run/modprobe.d
echo 'install brcmfmac modprobe --ignore-install brcmfmac && modprobe libarc4' \\
    '&& insmod {KIT}/mac80211.ko.xz && insmod {KIT}/mac80211_hwsim.ko.xz radios=3' \\
    >/run/modprobe.d/simulated-radios.conf
"""
ADD_PHONES = "for n in 1 2; do ip netns add phone$n; iw phy phy$n set netns name phone$n; done"
# This is how udev asks for the driver of the Pi's chip, and how that driver asks for its vendor's.
CHIP_APPEARS = "modprobe --use-blacklist sdio:c00v02D0dA9A6"
CHIP_STARTS = "$(cat /proc/sys/kernel/modprobe) -q -- brcmfmac-wcc"
ADD_CABLE = f"""set -e
mkdir -p /run/systemd/network
printf '[Match]\\nName=cable\\n[Network]\\nAddress={CABLE}/24' >/run/systemd/network/cable.network
networkctl reload
ip netns add laptop
ip link add cable type veth peer eth0 netns laptop
ip -netns laptop address add 192.168.7.2/24 dev eth0
ip -netns laptop link set eth0 up
ip -netns laptop route add default via {CABLE}
/usr/lib/systemd/systemd-networkd-wait-online --interface=cable:routable
"""
OPEN_AGAIN = 'from appliance.maintenance.system import wifi; wifi.open_network("")'
CONNECT = """
import socket
with socket.socket() as client:
    client.settimeout(4)
    print(client.connect_ex(("{host}", {port})) == 0)
"""
PAIR = f"""
import http.client, json, sys
def ask(method, path, body=None, **headers):
    page = http.client.HTTPConnection("{BOX}", timeout=60)
    page.request(method, path, body, {{"Origin": "http://{BOX}", **headers}})
    answer = page.getresponse()
    print(answer.status)
    return answer
ask("GET", "/")
ask("GET", "/api/box")
code = json.dumps({{"code": sys.argv[1]}})
paired = ask("POST", "/api/pair", code, **{{"Content-Type": "application/json"}})
ask("GET", "/api/box", Cookie=paired.headers["Set-Cookie"].split(";")[0])
"""


class Client:
    """Another computer, as a network namespace inside the guest."""

    def __init__(self, box, name):
        self.box, self.name = box, name

    def run(self, command):
        return self.box.run(f"ip netns exec {self.name} {command}")

    def python(self, script, argument=""):
        return self.run(f"python3 - {argument} <<'END'\n{script}\nEND")

    def reaches(self, host, port):
        return {"True": True, "False": False}[self.python(CONNECT.format(host=host, port=port))]


class Phone(Client):
    def __init__(self, box, number):
        super().__init__(box, f"phone{number}")
        self.radio, self.files = f"wlan{number}", f"{KIT}/phone{number}"
        self.run(f"ip link set {self.radio} up")

    def scan(self):
        self.leave()
        return self.run(f"iw dev {self.radio} scan flush freq 2412 2437 2462")

    def join(self, name, passphrase):
        """Tell whether the box lets it in."""
        self.leave()
        network = f'network={{\nssid="{name}"\npsk="{passphrase}"\nscan_freq=2412 2437 2462\n}}'
        self.box.run(f"echo '{network}' >{self.files}.conf; : >{self.files}.log")
        files = f"-c {self.files}.conf -f {self.files}.log -P {self.files}.pid"
        self.run(f"env LD_LIBRARY_PATH={KIT} {KIT}/wpa_supplicant -B -i {self.radio} {files}")
        end = f"grep -om1 -e EVENT-CONNECTED -e WRONG_KEY {self.files}.log"
        wait = f"timeout 60 sh -c 'until {end}; do sleep 0.5; done'"
        return self.box.run(wait) == "EVENT-CONNECTED"

    def leave(self):
        pid = f"{self.files}.pid"
        self.box.run(f"[ ! -e {pid} ] || kill $(cat {pid}); while [ -e {pid} ]; do sleep 0.2; done")
        self.run(f"ip link set {self.radio} up")

    def take_address(self):
        printed = self.run(f"{KIT}/busybox udhcpc -fnq -i {self.radio} -s {KIT}/lease")
        self.lease = lease = dict(re.findall(r"^(\w+)=(.*)", printed, re.MULTILINE))
        self.run(f"ip address replace {lease['ip']}/{lease['mask']} dev {self.radio}")

    def pings(self, host):
        return " 0% packet loss" in self.run(f"{KIT}/busybox ping -c 1 -W 4 {host} || true")


def start_with_ssh_and_lsl(card, folder, machines):
    output("ssh-keygen", "-t", "ed25519", "-N", "", "-f", folder / "key")
    (folder / "key.pub").rename(folder / "authorized_keys")
    (folder / "bedside.toml").write_text(SETTINGS)
    card.put_on_boot_partition(folder / "authorized_keys", folder / "bedside.toml")
    box = machines(card).power_on()
    box.wait_until_good()
    box.hear("service.help")
    box.wait_until_wiped()
    box.run(ADD_CABLE)
    return box


def add_radios(box, folder):
    with tarfile.open(folder / "kit.tar", "w", dereference=True) as kit:
        for pattern in FROM_CACHE:
            (path,) = Path(variable("CACHE")).glob(pattern)
            kit.add(path, path.name)
    box.plug_in(make_stick(folder / "stick.img", folder / "kit.tar"))
    box.run(ADD_RADIOS)


def radio_drivers(box):
    return set(re.findall(r"^(brcmfmac\w*|mac80211\w*) ", box.run("lsmod"), re.MULTILINE))


def check_that_the_driver_loads_for_the_page_only(box):
    """No simulated radio is there yet, so the page cannot open."""
    box.run(CHIP_APPEARS)
    assert radio_drivers(box) == set()
    box.choose("menu.open_page")
    box.expect("this box has no Wi-Fi radio")
    box.hear("page.no_network")
    assert radio_drivers(box) == {"brcmfmac"}
    box.run(CHIP_STARTS)
    assert "brcmfmac_wcc" in radio_drivers(box)
    box.run("rmmod brcmfmac_wcc brcmfmac")


def kept_login(box):
    kept = json.loads(box.run("cat /data/settings/wifi.json"))["content"]
    return f"Bedside-{kept['number']}", kept["passphrase"]


def wifi_ports(box):
    lines = box.run("ip netns exec wifi ss --no-header --listening --numeric --tcp --udp")
    return {line.split()[4] for line in lines.splitlines()}


def assert_closed(box, phone):
    running = "systemctl list-units --state=active,deactivating --no-legend 'bedside-wifi@*'"
    box.run(f'for _ in $(seq 20); do [ -z "$({running})" ] && exit; sleep 0.5; done; exit 1')
    assert wifi_ports(box) == set()
    assert box.run("ip -netns wifi link show up") == ""
    assert phone.scan() == ""


def hear_digits(box, prompt, count):
    """Give the digits that the box says after this prompt."""
    names = [words(f"number.{digit}") for digit in range(10)]
    said = box.expect(rf"{words(prompt)}((\W+\w+){{{count}}})\W")[1]
    return "".join(str(names.index(name)) for name in re.findall(r"\w+", said.lower()))


def open_page(box):
    """Give the network's name and the code, as they are spoken."""
    box.choose("menu.open_page")
    return f"Bedside-{hear_digits(box, 'page.join', 4)}", hear_digits(box, "page.code", 6)


def test_phones_reach_the_page_and_nothing_else_while_the_service_holds_it_open(
    flashed, folder, machines
):
    box = start_with_ssh_and_lsl(flashed.copy(folder / "card.img"), folder, machines)
    box.choose("menu.box")
    box.choose("menu.page")
    check_that_the_driver_loads_for_the_page_only(box)

    add_radios(box, folder)
    assert "mac80211_hwsim" not in radio_drivers(box)
    name, code = open_page(box)
    box.run(ADD_PHONES)
    phone, other = Phone(box, 1), Phone(box, 2)
    kept_name, passphrase = kept_login(box)
    assert name == kept_name
    assert "open already" in box.run(f"python3 -c '{OPEN_AGAIN}'", status=1)
    check_the_network(box, phone, other, name, passphrase)
    assert phone.python(PAIR, code).split() == ["200", "401", "200", "200"]
    check_that_nothing_else_is_reached(box, phone, other)
    assert passphrase not in box.run("cat /proc/[0-9]*/cmdline /proc/[0-9]*/environ; true")
    assert box.run("stat --format '%U %a' /data/settings/wifi.json") == "root 600"

    box.choose("menu.new_passphrase")
    box.hear("page.passphrase")
    _, renewed = kept_login(box)
    assert not phone.join(name, passphrase)
    assert phone.join(name, renewed)

    box.choose("menu.close_page")
    box.hear("page.closed")
    assert_closed(box, phone)

    open_page(box)
    assert phone.join(name, renewed)
    assert phone.reaches(BOX, 80)
    box.run("systemctl kill --signal KILL --kill-whom main bedside")
    assert_closed(box, phone)
    assert not re.search(f"{name}|{passphrase}|{renewed}", box.run("journalctl"))
    assert box.run("systemctl --failed --no-legend") == ""


def check_the_network(box, phone, other, name, passphrase):
    beacon = phone.scan()
    for line in (f"SSID: {name}", "Country: AT", "Pairwise ciphers: CCMP\n", "suites: PSK\n"):
        assert line in beacon
    assert "country AT" in box.run("iw reg get")  # the kernel found its signed database of rules
    assert not other.join(name, "wrongletters")
    for each in (phone, other):
        assert each.join(name, passphrase)
        each.take_address()
        assert each.lease["subnet"] == "255.255.255.0"
        assert not {"router", "dns", "staticroutes"} & set(each.lease)


def check_that_nothing_else_is_reached(box, phone, other):
    laptop = Client(box, "laptop")
    assert laptop.reaches(CABLE, 22)
    assert "bedside" in box.run("ss --listening --tcp --processes")  # LSL
    assert not laptop.reaches(CABLE, 80)
    assert not laptop.reaches(BOX, 80)

    assert wifi_ports(box) == {f"{BOX}:80", "0.0.0.0:67"}
    assert box.run("ip -netns wifi -6 address") == ""
    assert not phone.reaches(BOX, 22)
    phone.run(f"ip route add default via {BOX}")  # as its owner might, by hand
    assert not phone.reaches(CABLE, 22)
    assert other.pings(BOX)
    assert not other.pings(phone.lease["ip"])
