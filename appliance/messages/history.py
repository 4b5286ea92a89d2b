"""Says a patient's course in a few sentences."""

from appliance.screening.statistics.result import Finding
from appliance.screening.verdict import Course, load_course
from appliance.session.session import Session
from appliance.voice.catalogue import LARGEST_NUMBER, Catalogue


def speak_history(session: Session) -> None:
    course = load_course(session.store, session.patient)
    session.speaker.announce(*course_prompts(course, session.speaker.catalogue))


def course_prompts(course: Course, catalogue: Catalogue) -> list[str]:
    """Put the course into prompts, without CRS-R categories, since the patient hears it too."""
    prompts = ["finding.simulated"] if course.simulated else []
    if not course.entries:
        return [*prompts, "history.empty"]
    findings = [entry.conclusion for entry in course.entries if entry.conclusion]
    if findings:
        prompts.append(f"history.latest_{findings[-1].name.lower()}")
    untested = course.verdict is Finding.ODD_STIMULUS and not course.attention.evidence
    prompts.append(f"history.{course.verdict.name.lower()}{'_alone' * untested}")
    if course.verdict == Finding.FOLLOWS_INSTRUCTION:
        prompts += ["history.faded"] if course.attention.has_faded else []
        prompts += ["history.beyond_behaviour"] if course.beyond_behaviour else []
    prompts += ["history.damaged"] if course.damaged else []
    if len(course.visits) <= LARGEST_NUMBER:
        prompts += ["history.visits", *catalogue.number(len(course.visits))]
    return prompts
