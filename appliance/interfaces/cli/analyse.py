"""`bedside analyse`."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import click

from appliance.errors import BadInput
from appliance.interfaces.cli.options import PATH, json_option, reading_options
from appliance.interfaces.cli.output import BAD_INPUT, Output, complain
from appliance.messages.reports import wording
from appliance.messages.text import text
from appliance.readers.hints import Hints
from appliance.readers.read import read_recording
from appliance.records.recording import Recording
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.pooling import pool


@click.command("analyse")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option("--each", is_flag=True, help="Analyse each file alone, and print a JSON line for it.")
@reading_options
@click.option(
    "--report",
    type=PATH,
    metavar="OUT.html",
    help="Write a report. With --each and several files: OUT-1.html, OUT-2.html and so on.",
)
@click.option(
    "--published",
    is_flag=True,
    help="Add the published methods that fit the paradigm. They never decide the finding.",
)
@json_option
def command(
    hints: Hints,
    files: tuple[Path, ...],
    each: bool,
    report: Path | None,
    published: bool,
    as_json: bool,
) -> None:
    """Analyse recordings, pooled as one patient.

    Reads Bedside's own runs, EDF, BDF, BrainVision, BCI2000, g.tec's MATLAB files, OpenBCI's text
    files and CSV; with the extra `formats`, also EEGLAB, FIF, GDF and XDF. `bedside inspect` shows
    how a file is read.
    """
    output = Output(as_json or each)
    groups = [[file] for file in files] if each else [list(files)]
    reports = _report_paths(report, len(groups), files)
    failed = False
    for done, (group, path) in enumerate(zip(groups, reports, strict=True)):
        try:
            recordings = pool(_read(group, hints, output, done, len(files)))
            _tell(group, recordings, path, output, published=published)
        except BadInput as error:
            output.end_progress()
            complain(str(error))
            failed = True
    if failed:
        raise click.exceptions.Exit(BAD_INPUT)


def _read(
    files: Sequence[Path], hints: Hints, output: Output, done: int, total: int
) -> Iterator[Recording]:
    for number, file in enumerate(files, done):
        output.progress(number, total, "file")
        yield read_recording(file, hints)


def _tell(
    files: Sequence[Path],
    recordings: Sequence[Recording],
    report: Path | None,
    output: Output,
    *,
    published: bool,
) -> None:
    result = analyse(recordings, for_report=bool(report))
    lines = [wording.headline(result), *wording.summary_lines(result)]
    content, appendix = result.as_json(), None
    if published:
        from appliance.messages.reports.published import appendix_of, terminal_lines
        from appliance.research.published.methods import apply_published  # slow to import

        found = apply_published(recordings, result, partial(output.progress, unit="method"))
        content["published"] = found.as_json()
        lines += terminal_lines(found)
        appendix = appendix_of(found) if report else None
    if report:
        from appliance.messages.reports.screen import write_report  # slow to import

        heading = text("report-fact-recordings", count=len(recordings))
        facts = {heading: ", ".join(r.name for r in recordings)}
        write_report(result, report, facts=facts, appendix=appendix)
        lines.append(text("command-report", path=report))
    paths = {
        "recording": str(files[0]),
        "recordings": [str(file) for file in files],
        "report": str(report) if report else None,
    }
    output.result(content | paths, lines)


def _report_paths(report: Path | None, count: int, files: Sequence[Path]) -> Sequence[Path | None]:
    """Return a path for each analysis's report, and check them all before any analysis starts."""
    if report is None:
        return [None] * count
    try:
        if report.is_dir():
            raise BadInput(f"--report: {report} is a folder; name a file, such as report.html")
        numbered = [report.with_stem(f"{report.stem}-{n}") for n in range(1, count + 1)]
        paths = numbered if count > 1 else [report]
        for path in filter(Path.exists, {report, *paths}):
            # "--report a.mat b.mat" is an easy slip, and a recording may be several files.
            is_page = path.resolve().suffix.lower() in (".html", ".htm")
            if not is_page or any(file.exists() and file.samefile(path) for file in files):
                raise BadInput(
                    f"--report would overwrite {path}; name another, such as report.html"
                )
    except OSError as error:
        raise BadInput(f"--report: {report}: {error.strerror}") from None
    return paths
