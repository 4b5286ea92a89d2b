"""The report of one screen: the finding on a page of its own, then the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from appliance.analysis.screening.result import Finding, Result
from appliance.recording import Role
from appliance.report import figures, traces, wording
from appliance.report.page import write_page


@dataclass(frozen=True)
class Panel:
    """The evidence on one question."""

    question: wording.Question
    difference: Markup | None
    redraws: Markup | None


def write_report(
    result: Result,
    path: Path,
    *,
    facts: Mapping[str, str],
    appendix: Mapping[str, object] | None = None,
) -> None:
    """`facts` are the lines of the header, such as the patient's code, the date and the file."""
    # Waves from an unusable recording would invite a reading that the tests refused to give.
    electrode = None if result.finding == Finding.UNUSABLE else traces.shown_electrode(result)
    waves = traces.traces_at(result, electrode.column) if electrode else {}
    write_page(
        str(appendix.get("template", "published.html")) if appendix else "screen.html",
        path,
        simulated=result.simulated,
        facts=facts,
        result=result,
        electrode=electrode,
        responses=figures.responses(waves) if waves else None,
        panels=_panels(result, waves),
        appendix=appendix,
    )


def _panels(result: Result, waves: Mapping[Role, traces.Trace]) -> list[Panel]:
    differences = {
        "Rare minus frequent": traces.rare_minus_frequent(waves),
        "Cued minus uncued": traces.cued_minus_uncued(waves),
    }
    drawn = [trace for trace in differences.values() if trace]
    limit_uv = figures.reach_uv(*drawn) if drawn else 0
    return [
        Panel(
            asked,
            figures.difference(trace, name, limit_uv) if trace else None,
            figures.redraws(asked.evidence, asked.level, name) if asked.evidence else None,
        )
        for asked, (name, trace) in zip(wording.questions(result), differences.items(), strict=True)
    ]
