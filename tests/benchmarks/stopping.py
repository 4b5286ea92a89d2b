"""How often chance gives the verdict, under each way of stopping a screen that has stages.

Each stage is an exact test with nothing to find: the played order is any one of its 924. The
statistic is spread as for a patient who is well known, where an e-value varies the most.
"""

import click

from tests.support.stopped_screens import SCREENS, WAYS, rate


@click.command(help=__doc__)
@click.argument("people", default=2000)
def main(people):
    for way in WAYS:
        print(f"STOP {way}: {rate(people, way):.1%} of {people}, over {SCREENS} screens")
    wrongly = rate(people, "when it looks bad", forget_stopped=True)
    print(f"If the judged stages of a stopped screen were forgotten: {wrongly:.1%}")


if __name__ == "__main__":
    main()
