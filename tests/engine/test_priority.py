"""A command says so if its real-time process is refused its priority."""

import os
import sys

import pytest

from appliance.controller import assembly
from appliance.engine.process_link import ProcessLink
from appliance.simulation.bench import Bench, Scene
from tests.sessions import bedside


class Scheduled:
    """Opens the bench in the real-time process, where the kernel then grants or refuses it."""

    def __init__(self, settings, is_granted):
        self._settings, self._is_granted = settings, is_granted

    def __call__(self):
        if sys.argv[0].endswith("realtime.py"):
            os.sched_setscheduler = self._set_scheduler
        return Bench(self._settings, Scene("absent", 0, realtime=True))

    def _set_scheduler(self, *_):
        if not self._is_granted:
            raise PermissionError


@pytest.mark.parametrize("is_granted", [True, False])
def test_the_lack_of_priority_is_named_once(capsys, monkeypatch, tmp_path, is_granted):
    def link(settings, _scene):
        return ProcessLink(Scheduled(settings, is_granted))

    monkeypatch.setattr(assembly, "_link", link)
    status, _, err = bedside(capsys, "check", "--json", "--data", tmp_path)
    assert (status, err.count("may not use real-time priority")) == (0, not is_granted)
