"""Pins the installed release: python -m tests.compatibility.pin tests/samples/release-COMMIT

Needs `faketime`. The runs are dated in the past, so a test always meets the patient on a later day.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import chdir
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from tests.compatibility import releases

BOX = "--data data --settings box.toml"
FOLLOWER = f"{BOX} --simulate follower --patient 7"
SUBSCORES = "--auditory 1 --visual 1 --motor 2 --oromotor 1 --communication 0 --arousal 2"
PARADIGMS = "tactile-3 tactile-2 tactile-fast tone-streams tone-single words oddball speller"
FOUR_CHANNELS = '[amplifier]\nchannels = ["Fz", "Cz", "CPz", "Pz"]\n'
MINUTES = count(step=5)

FILES = {
    "box.toml": f"{FOUR_CHANNELS}[paradigms.oddball]\nsequences = 2\n",
    # On four channels, a confirmation of the usual length may fail by chance.
    "longer.toml": f"{FOUR_CHANNELS}[paradigms.speller]\nsequences = 16\n",
    "other-choices.toml": (
        '[amplifier]\nboard = "cyton"\nmains_hz = 60\n[pins]\nbackend = "rpi-gpio"\n'
        '[patient]\nparadigm = "tone-streams"\near = "left"\npace = 0.5\nlevel_db = 80\n'
        'left_site = "left ankle"\nright_site = "right cheek"\ndistractor_site = "neck"\n'
    )
    + "".join(
        f"[paradigms.{name}]\nblocks = 48\nsequences = 30\nsoa_ms = 1400\nstimulus_ms = 250\n"
        for name in PARADIGMS.split()
    ),
    "scores.csv": (
        "date,auditory,visual,motor,oromotor,communication,arousal\n"
        "2026-02-03,1,1,2,1,0,2\n2026-02-25,3,3,2,1,0,2\n"
    ),
    "stopped-screen.txt": "choose screen\nuntil count the taps\nwait 40\nstop\nhold stop\n",
    "loose-electrode.txt": (
        "choose ask\nthink no\nok\nuntil for yes count\nwait 8\nloosen Fz\n"
        "choose volume\nhold stop\n"
    ),
    "stopped-spelling.txt": "choose do more\nchoose spelling\nwait 200\nstop\nhold stop\n",
    "question.txt": "choose ask\nok\nhold stop\n",
}

DAYS = {
    "2026-03-02": [
        f"screen {FOLLOWER}",
        f"ask {FOLLOWER} --think yes",
        f"ask {FOLLOWER} --think nothing",
        f"aptitude {FOLLOWER}",
        f"crsr --data data --patient 7 {SUBSCORES}",
        "crsr --data data --patient P08 scores.csv",
        f"patient {BOX} --patient P08 --set paradigm=words --set ear=left --set pace=0.75",
    ],
    "2026-03-03": [
        f"ask {FOLLOWER} --think no",
        f"serve {FOLLOWER} --script stopped-screen.txt",
        f"screen {FOLLOWER} --early",
        f"patient {BOX} --patient 7 --set yes_side=left --set switch=true --set level_db=65",
        f"ask {FOLLOWER} --think yes",
        f"serve {FOLLOWER} --script loose-electrode.txt",
        f"ask {FOLLOWER} --known yes,no,no,yes,no,yes",
    ],
    "2026-03-04": [
        f"screen {FOLLOWER} --paradigm words --early",
        f"ask {FOLLOWER} --paradigm words --think yes",
        f"ask {FOLLOWER} --paradigm words --think no",
        f"spell {FOLLOWER} --think hi",
        f"serve {FOLLOWER} --script stopped-spelling.txt",
        f"history {BOX} --patient 7",
    ],
    "2026-03-05": [
        f"practice {FOLLOWER} --paradigm tactile-3",
        f"ask {FOLLOWER} --think no --twice --question 'Is the light too bright?'",
        f"needs {FOLLOWER} --think pain",
        f"needs {FOLLOWER} --think nothing",
        f"listen {FOLLOWER} --think toilet --minutes 10",
        f"calibrate {FOLLOWER}",
    ],
}

# These show what is stored, so every value is pinned.
READINGS = [
    f"patient {BOX}",
    f"patient {BOX} --patient 7",
    f"patient {BOX} --patient P08",
    "patient --data data --patient P08 --settings defaults.toml",
    "patient --data data --patient 7 --settings other-choices.toml",
    "crsr --data data --patient 7",
    "crsr --data data --patient P08",
    f"history {BOX} --patient 7",
    f"history {BOX} --patient P08",
]


def bedside(line, day="2026-04-01"):
    print(day, line, flush=True)
    time = str(datetime.fromisoformat(f"{day} 10:00") + timedelta(minutes=next(MINUTES)))
    out = subprocess.check_output(
        ["faketime", time, "bedside", *shlex.split(line), "--json"],
        stdin=subprocess.DEVNULL,
        env=os.environ | {"TZ": "CET-1", "NO_FAKE_STAT": "1"},
    )
    return releases.relative([json.loads(each) for each in out.splitlines()], Path.cwd())


def store(release, defaults):
    for name, text in FILES.items():
        Path(name).write_text(text)
    shutil.copy(defaults, "defaults.toml")
    for day, lines in DAYS.items():
        for line in lines:
            bedside(line, day)
    with tarfile.open(release / "stored.tar.xz", "w:xz", preset=9) as archive:
        for path in sorted(Path().iterdir()):
            archive.add(path)


def describe(release):
    def afresh(line):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            releases.unpack(release, folder)
            return bedside(line)

    (history,) = afresh(f"history {BOX} --patient 7")
    runs = [run for visit in history["visits"] for run in visit["runs"]]
    verbs = {"question": "ask", "spell": "spell", "needs": "needs"}
    replays = [f"{verbs[r['task']]} --replay {r['recording']}" for r in runs if r["task"] in verbs]
    screens = [run for run in runs if run["finding"]]
    analysed = afresh(f"analyse --each {' '.join(run['recording'] for run in screens)}")
    kept = ("stimuli", "lost_samples", "simulated")
    write(
        release / "printed.json",
        {
            "readings": {line: afresh(line) for line in READINGS + replays},
            "screens": {each["recording"]: {key: each[key] for key in kept} for each in analysed},
        },
    )


def write(path, content):
    path.write_text(json.dumps(content, indent=1) + "\n")


if __name__ == "__main__":
    release = Path(sys.argv[1]).resolve()
    (defaults,) = Path("appliance").resolve().rglob("bedside.toml")
    release.mkdir()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        store(release, defaults)
    describe(release)
