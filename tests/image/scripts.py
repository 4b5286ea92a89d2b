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


def outcome(*command, **options):
    """The exit status of a command that may fail, and its complaint."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    return done.returncode, done.stderr


def attempt(function, *arguments):
    return outcome("bash", "-c", 'source "$0"; "$@"', IMAGE / "common.sh", function, *arguments)


def check_drivers(root, *drivers):
    return outcome(IMAGE / "check-drivers.sh", root, *drivers)


def variable(name):
    return common("eval", f"echo -n ${name}")


def make_key(folder, name):
    pair = folder / f"{name}.key", folder / f"{name}.crt"
    common("make_key", *pair, name)
    return pair


def key_from_an_authority(folder):
    key, certificate = make_key(folder, "authority")
    return _key_with(
        folder, "-CA", certificate, "-CAkey", key, "-addext", "basicConstraints=CA:FALSE"
    )


def key_for_code_signing(folder):
    return _key_with(folder, "-addext", "extendedKeyUsage=codeSigning")


def _key_with(folder, *options):
    key, certificate = make_key(folder, "owner")
    request = "openssl", "req", "-new", "-x509", "-subj", "/CN=owner"
    output(*request, "-key", key, "-out", certificate, *options)
    return key, certificate


# How to make each, and RAUC's reason for refusing what it signs.
UNUSABLE_KEYS = (
    (key_from_an_authority, "unable to get local issuer certificate"),
    (key_for_code_signing, "certificate purpose"),
)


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
