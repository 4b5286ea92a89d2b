"""Where the public recordings are. They are not part of the repository."""

import os
from pathlib import Path

DATA = Path(os.environ.get("BEDSIDE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def patient_runs():
    return sorted(DATA.glob("vt3-*/*.mat"))
