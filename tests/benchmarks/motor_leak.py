"""How often one screen finds a response when the motors leak, and how often it names the leak."""

from unittest.mock import patch

import click

from appliance.screening.statistics import analyse
from appliance.simulation import mishaps
from tests.support.quick import quick_screen

CASES = (("absent", 0), ("absent", 0.7), ("absent", 2), ("absent", 5), ("passive", 5), ("weak", 0))


@click.command(help=__doc__)
@click.argument("people", default=100)
@click.option("--seed", default=2_610_000)
def main(people, seed):
    for patient, leak_uv in CASES:
        found = named = 0
        for person in range(seed, seed + people):
            with patch.object(mishaps, "LEAK_UV", leak_uv):
                screen = quick_screen(patient, person, mishap=mishaps.Mishap.MOTOR_LEAK)
            with patch.multiple(analyse, held_out_auc=lambda _: None, silent_sites=lambda _: ()):
                result = analyse.analyse([screen], for_report=False)
            found += result.odd_stimulus.p <= 0.05
            named += bool(result.notes)
        print(f"{patient}, {leak_uv} µV: noticing in {found} of {people}; leak named in {named}")


if __name__ == "__main__":
    main()
