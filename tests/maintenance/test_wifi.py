"""Opening the Wi-Fi network, through the real socket and helper but with a mock systemd."""

import re
import shutil
import socketserver
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from io import StringIO
from pathlib import Path

import pytest

from appliance.errors import BadInput
from appliance.maintenance.system import access_point, layout, wifi
from tests.image.scripts import PROJECT

COUNTRIES = layout.COUNTRIES
SAMPLE = PROJECT / "tests/samples/wifi-format-1/wifi.json"


class Helper(socketserver.BaseRequestHandler):
    def handle(self):
        self.server.is_running = True
        with self.request.makefile("r") as requests, self.request.makefile("w") as answers:
            access_point.serve(requests, answers)
        self.server.is_running = False


@pytest.fixture
def helper(system, monkeypatch):
    layout.COUNTRIES.symlink_to(COUNTRIES)
    with tempfile.TemporaryDirectory() as short:
        monkeypatch.setattr(layout, "WIFI_SOCKET", Path(short, "wifi"))
        with socketserver.UnixStreamServer(str(layout.WIFI_SOCKET), Helper) as server:
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            yield server
            server.shutdown()


def login(country="", **options):
    network = wifi.open_network(country, **options)
    network.close()
    return network.number, network.passphrase


def hostapd():
    return dict(line.split("=") for line in layout.HOSTAPD_SETTINGS.read_text().splitlines())


def test_a_computer_without_the_helper_has_no_network(system):
    assert not wifi.can_open()
    with pytest.raises(BadInput, match="only a box with Bedside's own card"):
        wifi.open_network("")


def test_it_is_held_until_it_is_closed_by_any_thread_and_any_number_of_times(helper):
    network = wifi.open_network("")
    assert helper.is_running
    with ThreadPoolExecutor() as threads:
        for closing in [threads.submit(network.close) for _ in range(3)]:
            closing.result()
    assert not helper.is_running


def test_hostapd_alone_gets_the_login_and_allows_only_wpa2(helper, system, capfd):
    number, passphrase = login()
    assert re.fullmatch("[0-9]{4} [a-z]{12}", f"{number} {passphrase}")
    wanted = {"ssid": f"Bedside-{number}", "wpa_passphrase": passphrase, "ap_isolate": "1"}
    wanted |= {"wpa": "2", "wpa_key_mgmt": "WPA-PSK", "rsn_pairwise": "CCMP"}
    assert wanted.items() <= hostapd().items()
    assert not re.search(f"{number}|{passphrase}", f"{system.asked_of_systemd}{capfd.readouterr()}")


def test_the_login_is_kept_and_renewing_changes_only_the_passphrase(helper):
    first, again, renewed, later = login(), login(), login(renew=True), login()
    assert (again, later, renewed[0]) == (first, renewed, first[0])
    assert hostapd()["wpa_passphrase"] == renewed[1] != first[1]


def test_format_1_opens(helper):
    shutil.copy(SAMPLE, layout.KEPT)
    assert login() == ("0427", "onlyasamplex")


@pytest.mark.parametrize("damage", [("}", ""), ("0427", "427"), ("samplex", r"samplex\nwpa=0")])
def test_a_damaged_file_gives_way_to_a_new_login(helper, damage):
    (layout.KEPT / "wifi.json").write_text(SAMPLE.read_text().replace(*damage))
    new = login()
    assert "sample" not in new[1]
    assert login() == new


def test_a_newer_file_is_refused_and_left_as_it_is(helper):
    newer = SAMPLE.read_text().replace('"format": 1', '"format": 2')
    (layout.KEPT / "wifi.json").write_text(newer)
    with pytest.raises(BadInput, match=r"wifi\.json comes from a newer Bedside"):
        login(renew=True)
    assert (layout.KEPT / "wifi.json").read_text() == newer


def test_a_login_that_cannot_be_kept_is_not_used(helper, system):
    layout.KEPT.rmdir()
    with pytest.raises(BadInput, match=r"cannot write to .*wifi\.json"):
        login()
    assert system.asked_of_systemd == []


@pytest.mark.parametrize(("country", "code"), [("", None), ("AT", "AT"), ("gb", "GB")])
def test_the_country_is_passed_on_and_the_channel_is_allowed_everywhere(helper, country, code):
    login(country)
    assert hostapd().get("country_code") == code
    assert (hostapd()["hw_mode"], 1 <= int(hostapd()["channel"]) <= 11) == ("g", True)


@pytest.mark.parametrize("country", ["UK", "Austria", "00", "AT\nwpa=0"])
def test_a_bad_country_gets_one_line_and_changes_nothing(helper, system, country):
    with pytest.raises(BadInput, match=r"\A.* is not a country's code such as AT or GB\Z"):
        login(country, renew=True)
    assert (system.asked_of_systemd, list(layout.KEPT.iterdir())) == ([], [])


@pytest.mark.parametrize(
    ("unit", "fault"),
    [("radio", "no Wi-Fi radio"), ("hostapd", "hostapd did not start"), ("dhcp", "DHCP")],
)
def test_a_part_that_does_not_start_is_named_and_ends_the_helper(helper, system, unit, fault):
    system.program("systemctl", f'[ "$2" != bedside-{unit}.service ]')
    with pytest.raises(BadInput, match=fault):
        login()
    assert not helper.is_running


def test_a_slow_start_is_given_up_and_not_left_open(helper, system, monkeypatch):
    system.program("systemctl", "sleep 0.1")
    monkeypatch.setattr(wifi, "LONGEST_OPENING_S", 0.05)
    with pytest.raises(BadInput, match="it took too long"):
        login()
    assert not helper.is_running


@pytest.mark.parametrize("line", ["", "[]\n", '{"country": 43, "renew": false}\n'])
def test_a_request_of_another_form_is_refused(system, line):
    access_point.serve(StringIO(line), answers := StringIO())
    assert answers.getvalue() == '{"fault": "the request is not understood"}\n'
