"""`bedside crsr`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from appliance.controller.records import Record
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.messages.reports.course_wording import score_text
from appliance.messages.text import text
from appliance.readers.crsr_sheet import read_sheet
from appliance.readers.dates import DateOrder, parse_date
from appliance.records import dates
from appliance.records.crsr import HIGHEST, Score, load_scores


def _subscore_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, highest in reversed(HIGHEST.items()):
        command = click.option(f"--{name}", type=int, metavar=f"0-{highest}")(command)
    return command


@click.command("crsr")
@click.argument("sheet", required=False, type=options.PATH)
@options.record_options
@_subscore_options
@click.option("--date", metavar="DATE", help="The day of these scores.  [default: today]")
@click.option(
    "--dates",
    "order",
    type=click.Choice([order.value for order in DateOrder]),
    help="How to read a date such as 01/02/2026.",
)
@click.option(
    "--remove", metavar="DATE", help="Remove that day's score; of several, the one given."
)
def command(
    records: options.Records,
    sheet: Path | None,
    date: str | None,
    order: str | None,
    remove: str | None,
    **subscores: int | None,
) -> None:
    """Add CRS-R scores, from six subscores or a SHEET (CSV or a workbook), and list them."""
    given = [subscores[name] for name in HIGHEST if subscores[name] is not None]
    is_typed = date is not None or bool(given and remove is None)
    if is_typed + (sheet is not None) + (remove is not None) > 1:
        raise BadInput("give only one of a sheet, six subscores and --remove")
    store, patient = records.find(may_be_new=bool(sheet or is_typed))
    date_order = DateOrder(order) if order else None
    new = [_typed_score(subscores, date, date_order)] if is_typed else []
    if sheet and not (new := read_sheet(sheet, patient, date_order)):
        raise BadInput(f"{sheet.name}: holds no scores of {patient}")
    if remove is not None:
        meant = _typed_score(subscores, remove, date_order).subscores if given else ()
        Record(store, patient).remove_score(parse_date(remove, date_order), meant)
    added = Record(store, patient).add_scores(new)
    scores = load_scores(store, patient)
    title, count = options.title(store, patient), len(scores)
    heading = text("command-scores", patient=title, count=count)
    if new:
        heading = text("command-scores-added", patient=title, count=count, added=added)
    records.output.result(
        {"patient": patient, "simulated": store.simulated, "added": added}
        | {"crs_r": [score.as_json() for score in scores]},
        [heading, *(f"  {score_text(s)}" for s in scores)],
    )


def _typed_score(subscores: dict[str, Any], date: str | None, order: DateOrder | None) -> Score:
    if absent := [f"--{name}" for name in HIGHEST if subscores[name] is None]:
        raise BadInput(f"a CRS-R score needs all six subscores; give {', '.join(absent)} too")
    day = dates.today() if date is None else parse_date(date, order)
    if day is None:
        raise BadInput("the clock is not set; give --date")
    return Score(day, tuple(subscores[name] for name in HIGHEST))
