"""Runs the commands and Python examples that README.md and docs/ show."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import pytest

from appliance.interfaces.cli import main
from appliance.records.store import Store
from tests.readers import forms
from tests.records import store_runs
from tests.records.test_crsr import CLEAN
from tests.sessions import bedside
from tests.support.flashes import write_flashes

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text() for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:^ *|^\$ | -- )bedside (.+)", re.MULTILINE)
ON_FILES = {"analyse", "crsr", "decode", "export", "history", "inspect", "patient"}
NEED_HARDWARE_OR_A_PERSON = {"--alsa", "--page", "--realtime", "--speak", "--watch"}
WRITERS = {".edf": forms.edf, ".bdf": forms.biosemi, ".mat": forms.matlab, ".csv": forms.table}


def commands_in(block):
    return [shlex.split(line, comments=True) for line in COMMAND.findall(block.replace("\\\n", ""))]


def can_run(words):
    waits_for_buttons = words[0] == "serve" and "--script" not in words
    if waits_for_buttons or NEED_HARDWARE_OR_A_PERSON & set(words):
        return False
    return words[0] in ON_FILES or "--simulate" in words


def make_recordings(names, command=""):
    """Write a made-up file for each name that an example reads, in the form that it expects."""
    for seed, name in enumerate(names):
        path, run = Path(name.replace("*", "any")), forms.made_up_run(sequences=8, seed=seed)
        if path.suffix not in WRITERS or path.exists():
            continue
        if command.startswith("crsr"):
            path.write_text(CLEAN)
        elif command.startswith("decode"):
            write_flashes(path, "aei")
        else:
            if standard := re.search(r"standard=(\d+)", command):
                run = replace(run, codes=np.where(run.codes < 0, int(standard[1]), run.codes))
            WRITERS[path.suffix](run, path.with_suffix(""))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BEDSIDE_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("BEDSIDE_SETTINGS", str(ROOT / "appliance/settings/bedside.toml"))


@pytest.mark.parametrize("page", sorted(PAGES))
def test_every_command_and_flag_that_is_named_exists(page):
    inline = re.findall(r"`bedside\s([^`]+)`", BLOCK.sub("", PAGES[page]))
    shown = [words for _, block in BLOCK.findall(PAGES[page]) for words in commands_in(block)]
    for name, *words in shown + [line.split() for line in inline]:
        if name.isupper() or name in ("--help", "--version"):  # as in `bedside COMMAND --help`
            continue
        assert name in main.COMMANDS
        command = main.bedside.get_command(click.Context(main.bedside), name)
        known = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        assert set(re.findall(r"(?<![\w-])--[\w-]+", " ".join(words))) <= {*known, "--help"}, name


@pytest.mark.parametrize(
    "block",
    [
        pytest.param(block, id=f"{page}-{number}")
        for page in sorted(PAGES)
        for number, (_, block) in enumerate(BLOCK.findall(PAGES[page]))
        if any(map(can_run, commands_in(block)))
    ],
)
def test_the_commands_that_need_no_hardware_run(block, capsys):
    for name, _, content in re.findall(r"cat > (\S+) <<(\w+)\n(.*?)^\2", block, re.S | re.M):
        Path(name).write_text(content)
    for words in filter(can_run, commands_in(block)):
        make_recordings(words, " ".join(words))
        if "--patient" in words and not {"--simulate", "--simulated"} & set(words):
            store_runs.record(
                Store(Path("data"), simulated=False), words[words.index("--patient") + 1]
            )
        words = [each for word in words for each in (Path().glob(word) if "*" in word else [word])]
        status, _, err = bedside(capsys, *words)
        assert (status, err) == (0, ""), words
        for path in Path().glob("*.csv"):  # the next command may expect other event codes in it
            path.unlink()


@pytest.mark.parametrize("page", sorted(page for page in PAGES if "```python" in PAGES[page]))
def test_the_python_examples_run(page):
    program = "\n".join(block for kind, block in BLOCK.findall(PAGES[page]) if kind == "python")
    make_recordings(re.findall(r'"(\w+\.\w+)"', program))
    store_runs.record(Store(Path("data"), simulated=False), "P01")
    exec(compile(program, page, "exec"), {})
