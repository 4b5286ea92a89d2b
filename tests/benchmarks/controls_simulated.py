"""How often each simulated patient is called a follower.

COUNT is the number of people of each kind who follow. Three times as many do not.
"""

from collections import Counter

import click
from scipy.stats import binom

from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.result import ATTENTION_LEVEL
from appliance.simulation.patients import PATIENTS
from tests.support.quick import quick_screen


@click.command(help=__doc__)
@click.argument("count", default=100)
@click.option("--paradigm", type=click.Choice(list(PARADIGMS)), default=DEFAULT_PARADIGM)
@click.option("--patient", "patients", type=click.Choice(list(PATIENTS)), multiple=True)
@click.option("--seed", default=10_000)
def main(count, paradigm, patients, seed):
    for patient in patients or PATIENTS:
        follows = bool(PATIENTS[patient].attention_uv)
        people = count if follows else 3 * count
        first = seed + 3 * count * list(PATIENTS).index(patient)  # no two share a background
        screens = (quick_screen(patient, first + n, paradigm=paradigm) for n in range(people))
        results = [analyse([screen]) for screen in screens]
        findings = Counter(result.finding for result in results)
        allowed = f" (chance allows {binom.isf(0.05, people, ATTENTION_LEVEL):.0f})"
        print(
            f"{paradigm} {patient:<9} follows {findings[Finding.FOLLOWS_INSTRUCTION]} of {people}"
            f"{'' if follows else allowed}; odd stimulus only {findings[Finding.ODD_STIMULUS]},"
            f" unusable {findings[Finding.UNUSABLE]},"
            f" a site called silent {sum(bool(result.silent_sites) for result in results)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
