"""What an engineer brings to a box and takes from it."""

import json
import socket
import zipfile

from appliance.engine.realtime import PRIORITY
from tests.image.card import make_stick
from tests.image.machine import boot_loader
from tests.image.scripts import output


def test_a_key_opens_ssh_and_bad_settings_are_spoken_about(flashed, folder, machines):
    card, key = flashed.copy(folder / "card.img"), folder / "key"
    output("ssh-keygen", "-t", "ed25519", "-N", "", "-f", key)
    key.with_suffix(".pub").rename(folder / "authorized_keys")
    (folder / "bedside.toml").write_text("[sound]\nvolume = 11\n")
    card.put_on_boot_partition(folder / "authorized_keys", folder / "bedside.toml")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    cable = "-nic", f"user,restrict=on,hostfwd=tcp:127.0.0.1:{port}-:22"

    box = machines(card, *boot_loader(folder), *cable).power_on()
    box.wait_until_good()
    box.hear("notice.no_good_settings")
    trusting = "-o", "StrictHostKeyChecking=accept-new", "-o", f"UserKnownHostsFile={folder}/hosts"
    ssh = "ssh", "-F", "none", *trusting, "-o", "BatchMode=yes", "-i", key, "-p", port
    assert output(*ssh, "root@127.0.0.1", "echo $BEDSIDE_DATA") == "/var/lib/bedside\n"
    real_time = f"runuser -u bedside -- chrt --fifo {PRIORITY} sh -c 'chrt --pid $$'"
    assert "SCHED_FIFO" in output(*ssh, "root@127.0.0.1", real_time)
    assert "authenticationmethods publickey\n" in box.run("sshd -T")
    assert box.run("systemctl --failed --no-legend") == ""


def test_a_support_bundle_goes_to_a_stick(box, folder):
    stick = make_stick(folder / "stick.img")
    box.plug_in(stick)
    box.choose("menu.box")
    box.choose("menu.support")
    box.hear("support.done")
    box.cut_power()
    output("mcopy", "-i", stick, "::bedside-support-1.zip", folder)
    with zipfile.ZipFile(folder / "bedside-support-1.zip") as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert json.loads(texts["summary.json"])["selftest"]
    assert "Slot A is good" in texts["log.txt"]
    assert "booted" in texts["slots.txt"]
    assert "[room]" not in texts["log.txt"]
    assert "follower1" not in "".join(texts.values())
