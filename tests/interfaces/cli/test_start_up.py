"""What is slow to import is not imported before the box is ready, and is before a live choice."""

import subprocess
import sys

import pytest

SLOW = {"scipy.signal", "scipy.stats"}


def modules_after(program, *arguments):
    command = [sys.executable, "-c", f"import sys; {program}; print(*sys.modules)", *arguments]
    return subprocess.check_output(command, text=True)


@pytest.mark.parametrize("name", ["serve", "check"])
def test_getting_ready_imports_nothing_slow(name, tmp_path):
    """On the virtual clock, `serve` does not warm up in the background."""
    (script := tmp_path / "off.txt").write_text("hold stop\n")
    flags = ["--script", script] if name == "serve" else []
    program = "from appliance.interfaces.cli.main import run; assert run(sys.argv[1:]) == 0"
    out = modules_after(program, name, "--simulate", "follower", "--data", tmp_path, *flags)
    assert {"serve": "Bedside is ready", "check": "Every electrode is usable"}[name] in out
    assert not SLOW & set(out.split())
    assert name == "check" or "fluent.runtime" not in out.split()


def test_warming_up_imports_the_filter_design():
    out = modules_after("from appliance.core.warm_up import warm_up; warm_up()")
    assert "scipy.signal" in out.split()
