"""`bedside set-aside`."""

import click

from appliance.controller.records import Record
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.messages.reports.course_wording import headline
from appliance.messages.text import text


@click.command("set-aside")
@click.argument("run", type=int)
@options.record_options
@click.option("--reason", metavar="TEXT", help="Why, for the record.")
@click.option("--undo", is_flag=True, help="Let the run count again.")
def command(records: options.Records, run: int, reason: str | None, undo: bool) -> None:
    """Take the RUN of that number out of the verdict, the model and the answers.

    It stays listed, and nothing is deleted. `bedside history` gives the numbers.
    """
    if undo == (reason is not None):
        raise BadInput("give either --reason TEXT or --undo")
    record = Record(*records.find())
    record.set_aside(run, reason)
    course = record.course()
    content = {"patient": record.patient, "simulated": record.store.simulated, "run": run}
    content |= {"set_aside": record.store.set_aside_runs(record.patient).get(run)}
    done = text("command-counts-again", run=run) if undo else text("command-set-aside", run=run)
    records.output.result(content | {"verdict": course.verdict}, [done, headline(course)])
