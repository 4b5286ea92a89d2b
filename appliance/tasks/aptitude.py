"""The aptitude test: the oddball as it was published, and its waves beside the norms."""

from dataclasses import replace

from appliance.analysis.screening.result import Finding
from appliance.paradigms.oddball import ODDBALL
from appliance.readers.read import read_recording
from appliance.tasks.screen import Screen, run_screen, save_report
from appliance.tasks.shared.session import Session


def run_aptitude(session: Session) -> Screen:
    """Run the test, store it as the screen that it is, report it and say it."""
    screen = run_screen(session, ODDBALL.name, published=True)

    from appliance.analysis.published.aptitude import assess  # both are slow to import
    from appliance.report.aptitude import sheet_of

    aptitude = assess(read_recording(screen.run.path), screen.result)
    session.save_result(screen.run, screen.result.as_json() | {"aptitude": aptitude.as_json()})
    save_report(screen, sheet_of(aptitude))
    usable = screen.result.finding is not Finding.UNUSABLE
    outlook = [f"aptitude.{aptitude.outlook}", "aptitude.doubt"] if usable else []
    session.speaker.announce(*screen.prompts, *outlook)
    return replace(screen, aptitude=aptitude)
