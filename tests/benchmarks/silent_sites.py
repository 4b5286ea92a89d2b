"""How often a screen names a tactor as silent: when all of them work, and when one is dead."""

from collections import Counter

import click

from appliance.screening.statistics.analyse import analyse
from tests.support.answers_cases import Person

CASES = {"as-told": "one-sided", "dead-left": "follower", "dead-distractor": "follower"}


@click.command(help=__doc__)
@click.argument("people", default=50)
@click.option("--seed", default=660_000)
def main(people, seed):
    for tactors, patient in CASES.items():
        named = Counter()
        for number in range(seed, seed + people * (2 if tactors == "as-told" else 1)):
            screen = Person(patient, number, "tactile-3").cued_blocks(tactors=tactors)
            named["+".join(analyse([screen], for_report=False).silent_sites) or "none"] += 1
        print(f"{patient}, {tactors}: {dict(named)}")


if __name__ == "__main__":
    main()
