"""A simulated person over several visits, by the quick path: screens, a model and a verdict."""

from dataclasses import replace
from unittest.mock import patch

from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.training import for_next_screen
from appliance.records.results import Finding
from appliance.records.runs import CuedRun
from appliance.screening.statistics import analyse
from appliance.screening.verdict import Counted, Course, Entry


class Visits:
    def __init__(self):
        self.model, self.result, self._entries = None, None, []

    def add(self, screen):
        """Test a screen with what was learnt before it, and then learn from it."""
        earlier = for_next_screen(self.model.sums).as_json() if self.model else None
        details = CuedRun(earlier_runs=earlier)
        no_part_in_a_finding = {
            "held_out_auc": lambda _: None,
            "silent_sites": lambda _: (),
        }
        with patch.multiple(analyse, **no_part_in_a_finding):
            sharpened = replace(screen, run=replace(screen.run, details=details))
            found = analyse.analyse([sharpened], for_report=False)
        self.result = found
        if found.attention:
            tests = found.odd_stimulus.p, found.attention.p, found.attention.e_value
            self._entries.append(Entry(len(self._entries) + 1, None, Counted.YES, *tests))
            self.model = self.model.after(screen) if self.model else Model.of(screen)

    @property
    def follows(self):
        return Course("P01", True, self._entries, (), ()).verdict is Finding.FOLLOWS_INSTRUCTION
