"""A newly flashed card."""

import json
import re
import sys

import numpy as np
import pytest
from scipy.signal import fftconvolve, stft

from appliance.voice.clips import load_clips
from tests.image.card import CARD_BYTES, EARLIER_DATA, EARLIER_PLACES
from tests.image.machine import SCREEN, samples_of, words
from tests.image.scripts import output


def test_no_unit_has_failed(box):
    assert box.run("systemctl is-system-running") == "running"
    assert box.run("systemctl show --value --property NRestarts bedside") == "0"
    assert box.card.state() == ("A", 5, 0)


def test_the_box_is_closed(box):
    assert box.run("ss --no-header --listening --tcp --udp") == ""
    assert box.run("ip netns list; lsmod | grep -c 80211", status=1) == "0"  # no radio is in use
    assert box.run("systemctl show --value --property PrivateNetwork bedside") == "yes"
    assert set(box.run("cut -d: -f2 /etc/shadow").split()) <= {"*", "!", "!*"}
    assert "Read-only file system" in box.run("touch /etc/changed", status=1)
    assert box.run("systemctl show --value --property RuntimeWatchdogUSec") == "14s"
    limits = box.run("journalctl --unit systemd-journald --output cat")
    assert re.search(r"System Journal .* max 32(\.0)?M", limits)


def test_the_data_partition_fills_the_card(box):
    size_bytes = int(box.run("findmnt --bytes --noheadings --output SIZE /data"))
    assert size_bytes > 0.95 * (CARD_BYTES - (76 + 2 * 1536) * 2**20)


def test_what_the_card_held_before_it_was_flashed_is_gone(first_start):
    box = first_start.box
    assert EARLIER_DATA not in {box.card.read(at, len(EARLIER_DATA)) for at in EARLIER_PLACES}
    assert words("notice.wiped") in box.console


def test_the_sound_card_says_ready(first_start):
    heard = samples_of(first_start.box.sound)
    clip = load_clips("en").frames("service.ready").astype(float)
    first_sound = np.flatnonzero(heard)[0]
    heard = heard[max(0, first_sound - len(clip)) : first_sound + 2 * len(clip)]
    start = fftconvolve(heard, clip[::-1], "valid").argmax()
    # By spectrum, since QEMU's card runs a little slow.
    spectra = (abs(stft(wave, nperseg=1024)[2]) for wave in (heard[start:][: len(clip)], clip))
    assert np.corrcoef(*map(np.ravel, spectra))[0, 1] > 0.95


def test_the_box_says_that_it_has_a_development_key(first_start, key):
    said = "This box has a development key" in first_start.box.console
    assert said == key[0].endswith("/development.key")


def test_nothing_was_compiled_for_the_start_or_the_screen(box):
    assert box.run("find /usr/share/bedside/cache -name '*.nbc'")
    assert box.run("diff --recursive /usr/share/bedside/cache /var/cache/bedside") == ""


def test_a_screen_finds_what_it_finds_on_this_machine(first_start, tmp_path):
    command = sys.executable, "-m", "appliance", *SCREEN.split(), "--data", tmp_path
    here, there = json.loads(output(*command)), first_start.screen
    assert (there["finding"], there["stimuli"]) == (here["finding"], here["stimuli"])
    assert there["attention"]["p"] == pytest.approx(here["attention"]["p"], abs=0.002)
    assert there["decoder"]["auc"] == pytest.approx(here["decoder"]["auc"], abs=0.002)
