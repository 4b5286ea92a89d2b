"""Calls the functions of image/common.sh, so that tests make keys and bundles as a build does."""

import subprocess
from pathlib import Path
from random import Random

PROJECT = Path(__file__).parents[2]
IMAGE = PROJECT / "image"
BOARD = "bedside-pi4"


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def common(function, *arguments):
    return output("bash", "-c", 'source "$0"; "$@"', IMAGE / "common.sh", function, *arguments)


def variable(name):
    return common("eval", f"echo -n ${name}")


def make_key(folder, name):
    pair = folder / f"{name}.key", folder / f"{name}.crt"
    common("make_key", *pair, name)
    return pair


def make_bundle(path, key, *, version="9.0.0", board=BOARD, system=None):
    """With no `system`, it holds noise, which cannot be compressed."""
    if system is None:
        system = path.with_suffix(".noise")
        system.write_bytes(Random(1).randbytes(2**18))
    common("make_bundle", path, system, version, board, *key)
    return path


def make_bad_bundles(folder, key):
    """One for each flaw, by its name."""
    unsigned = make_bundle(folder / "unsigned.raucb", key)
    content = unsigned.read_bytes()  # the signature and then its length come last
    unsigned.write_bytes(content[: -8 - int.from_bytes(content[-8:])])
    damaged = make_bundle(folder / "damaged.raucb", key)
    content = bytearray(damaged.read_bytes())
    content[2**17] ^= 1
    damaged.write_bytes(content)
    return {
        "unsigned": unsigned,
        "foreign": make_bundle(folder / "foreign.raucb", make_key(folder, "stranger")),
        "wrong_board": make_bundle(folder / "wrong_board.raucb", key, board="bedside-pi3"),
        "damaged": damaged,
    }
