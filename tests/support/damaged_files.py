"""Damage good files at random, and count how each parser takes them."""

import json
import random
import re
import signal
import traceback
import warnings
from collections import Counter
from dataclasses import asdict
from functools import partial
from pathlib import Path

from appliance.errors import BadInput
from appliance.messages.reports import course_wording
from appliance.messages.reports.course import summary_csv, timeline
from appliance.readers.crsr_sheet import read_sheet
from appliance.readers.hints import Hints, parse_events
from appliance.readers.inspection import inspect
from appliance.readers.read import read_recording
from appliance.readers.text import decode, find_layout, parse_number, split_rows
from appliance.records.crsr import add_scores
from appliance.records.store import Store
from appliance.screening.verdict import load_course
from appliance.settings.profile import Profile, change_profile, load_profile
from appliance.settings.settings import load_settings
from tests.readers import awkward, forms
from tests.records import store_runs
from tests.records.test_crsr import ACROSS, CLEAN, SCORES
from tests.screening.visits import screen_result, visit

HANG_S = 5  # of processor time, for a file of a few kilobytes
FORMS = (
    *("matlab", "matlab-compressed-in-rows", "matlab-7.3", "edf-annotations", "edf-held-trigger"),
    *("bdf-status-bits", "brainvision", "openbci", "csv", "csv-utf16-tabs"),
    *("csv-windows-decimal-commas", "csv-day-first-dates-words"),
)
ODD_FORMS = (
    *("text-brainvision", "bids", "device-dump", "small-bursts", "joined-codes", "openbci-5"),
    *("port-with-other-signals", "a-line-each", "rows-twice"),
)
WRITERS = forms.FORMS | {"edf-with-breaks": forms.edf_with_a_break, "bci2000": forms.bci2000}
PARSERS = (
    *(*FORMS, *ODD_FORMS, "edf-with-breaks", "bci2000", "own-run"),
    *("text", "settings", "crs-r-sheet", "crs-r-form", "history"),
)
NUMBERS = (b"0", b"-1", b"1", b"nan", b"inf", b"1e308", b"1e-300", b"99999999", b"0.000001", b"")
TOKENS = (
    *NUMBERS,
    *(bytes([byte]) for byte in b"\0\xff\x80\n\r\t\"',;=[]{}#%/\x14\x15"),
    *(b"\xff\xff\xff\x7f", b"\xff\xfe", b"9" * 5000, b"[" * 2000, "²٣µ\u2028".encode()),
)
SETTINGS = b"""format = 1
language = "en"
[amplifier]
channels = ["Fz", "Cz", "Pz"]
mains_hz = 50
delay_ms = 0.5
[patient]
paradigm = "tactile-3"
level_db = 60
[paradigms.tactile-3]
blocks = 12
soa_ms = 300
[lsl]
enabled = false
"""


class Hang(BaseException):
    pass


def damaged(content, rng):
    content = bytearray(content)
    ways = rng.choice([range(8), (3, 4, 6)])  # the second keep the length, so they get further
    for _ in range(rng.choice([1, 1, 2, 5])):
        # Headers hold most of what a parser trusts.
        at = rng.randrange(min(len(content), rng.choice([300, 1500, 10**9])) + 1)
        token, way = rng.choice(TOKENS), rng.choice(ways)
        if way == 0:
            del content[at:]
        elif way == 1:
            del content[at : at + rng.randrange(1, 40)]
        elif way == 2:
            content[at:at] = token
        elif way == 3:
            content[at : at + len(token)] = token
        elif way == 4:
            content[at : at + 1] = rng.randbytes(1)
        elif way == 5:
            content[at:at] = content[rng.randrange(at + 1) :][: rng.randrange(200)]
        elif number := re.compile(rb"[-\d.]+ {0,7}").search(content, at):
            new = rng.choice(NUMBERS)
            content[slice(*number.span())] = new.ljust(len(number[0]))[: max(len(number[0]), 5)]
    return bytes(content)


def _read_text(path):
    lines = decode(path.read_bytes()).splitlines()
    layout = find_layout(lines)
    for _, cells in split_rows(lines, layout.separator):
        for cell in cells:
            parse_number(cell, decimal_comma=layout.decimal_comma)


def _read_history(store):
    course = load_course(store, "P01")
    course_wording.summary_lines(course)
    summary_csv(course)
    timeline(course)
    load_profile(store, "P01", Profile())


def _sample(parser, folder):
    """How to read a good input, and the files that make it up."""
    run = forms.made_up_run(sequences=1, blocks=1, rate_hz=80, channels=2)
    if parser == "settings":
        (path := folder / "bedside.toml").write_bytes(SETTINGS)
        return partial(load_settings, path), [path]
    if parser == "text":
        (path := folder / "sheet.csv").write_text('Scores\nDate;"Motor"\n' + "1.3.24;1,5\n" * 9)
        return partial(_read_text, path), [path]
    if parser.startswith("crs-r"):
        (path := folder / "scores.csv").write_text(CLEAN if parser == "crs-r-sheet" else ACROSS)
        return partial(read_sheet, path, "P01", None), [path]
    if parser == "history":
        visit(folder, screen_result(0.002, bad_channels=["Cz"]))
        visit(folder, None)
        add_scores(store := Store(folder, simulated=False), "P01", SCORES)
        change_profile(store, "P01", Profile(), {"level_db": 60})
        return partial(_read_history, store), sorted(folder.glob("**/sub-P01/**/*.*"))
    if parser == "own-run":
        path = store_runs.record(Store(folder, simulated=False)).path
        return partial(read_recording, path), [path, path.with_suffix(".json")]
    hints = Hints(parse_events(awkward.FLAG) if parser in ODD_FORMS else {})
    path = (WRITERS | awkward.AWKWARD)[parser](run, folder / "run")
    return partial(_inspect_and_read, path, hints), sorted(folder.iterdir())


def _inspect_and_read(path, hints):
    json.dumps(asdict(inspect(path, hints)), allow_nan=False)
    read_recording(path, hints)


def _raise_hang(*_):
    raise Hang


def fuzz(parser, cases, folder, seed=0):
    """How many damaged inputs were "read" or "refused", and a count of anything else."""
    read, files = _sample(parser, folder)
    read()
    outcomes = Counter()
    before = signal.signal(signal.SIGVTALRM, _raise_hang)
    for case in range(cases):
        rng = random.Random(f"{parser} {seed} {case}")
        path = rng.choice(files)
        good = path.read_bytes()
        path.write_bytes(damaged(good, rng))
        outcomes[_outcome(read, case)] += 1
        path.write_bytes(good)
    signal.signal(signal.SIGVTALRM, before)
    return outcomes


def _outcome(read, case):
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_S)
    try:
        with warnings.catch_warnings(action="error"):
            read()
    except BadInput as error:
        return "refused" if len(str(error).splitlines()) == 1 else f"case {case}: {error!r}"
    except (Exception, Hang) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if "appliance" in frame.filename][-1]
        return f"case {case}: {error!r:.100} in {Path(place.filename).name}:{place.lineno}"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return "read"
