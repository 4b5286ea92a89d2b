"""A screen: introduce the stimuli, practise, play the cued blocks, analyse, tell the finding."""

from dataclasses import dataclass, replace
from typing import Any

from appliance.analysis.result import Finding, Result
from appliance.analysis.screen import analyse
from appliance.paradigms.registry import PARADIGMS
from appliance.paradigms.schedule import Block, Design, Paradigm, Stimulus, Touch
from appliance.procedures.blocks import give_cue, record_cued_blocks
from appliance.procedures.session import Session
from appliance.procedures.speaker import site_prompt
from appliance.records.read import read_recording
from appliance.records.store import StoredRun

PRACTICE_SEQUENCES = 2


@dataclass(frozen=True)
class Screen:
    run: StoredRun
    result: Result

    def as_json(self) -> dict[str, Any]:
        return self.result.as_json() | {
            "patient": self.run.patient,
            "paradigm": self.run.info.paradigm,
            "recording": str(self.run.path),
            "report": str(self.run.report_path),
        }

    @property
    def prompts(self) -> list[str]:
        """The finding, and what to do next."""
        prompts = ["finding.simulated"] if self.result.simulated else []
        prompts.append(f"finding.{self.result.finding.name.lower()}")
        if self.result.bad_channels and self.result.finding is not Finding.UNUSABLE:
            prompts.append("finding.poor_electrodes")
        return prompts


def run_screen(session: Session, paradigm_name: str | None = None) -> Screen:
    paradigm = PARADIGMS[paradigm_name or session.profile.paradigm]
    design = session.settings.design(paradigm.name)
    run = record_cued_blocks(
        session, "screen", paradigm, design, before=lambda: _introduce(session, paradigm, design)
    )
    session.speaker.tell_patient("cue.done")
    # From the file, so that analysing the stored run again gives just what was spoken.
    result = analyse([read_recording(run.stored.path)])
    run.stored.save_result(result.as_json())
    return Screen(run.stored, result)


def tell_finding(session: Session, screen: Screen) -> None:
    """Write the report, and say the finding."""
    from appliance.report.screen import write_report  # slow to import

    run = screen.run
    date = f"{run.started:%Y-%m-%d %H:%M}" + ("" if run.date_trusted else " (clock not set)")
    facts = {"Patient": run.patient, "Date": date, "Paradigm": run.info.paradigm}
    facts |= {
        f"{tactor.capitalize()} tactor": site for tactor, site in session.profile.sites.items()
    }
    write_report(screen.result, run.report_path, facts=facts | {"Recording": run.path.name})
    session.speaker.announce(*screen.prompts)


def buzz(session: Session, tactor: str) -> None:
    taps = tuple(Stimulus(0.4 * tap, Touch(tactor, 0.15), None, rare=False) for tap in range(3))
    session.box.play_block(Block(None, taps))
    session.box.finish_playing()


def _introduce(session: Session, paradigm: Paradigm, design: Design) -> None:
    speaker, box = session.speaker, session.box
    speaker.say("screen.starting")
    speaker.tell_patient("cue.hello")
    for tactor, site in session.profile.sites.items():
        speaker.tell_patient("cue.here_is", site_prompt(site))
        if session.settings.sound.room_device != session.settings.sound.patient_device:
            speaker.say("screen.now_tapping", site_prompt(site))
        buzz(session, tactor)
    speaker.tell_patient("cue.practice")
    cue = paradigm.options[session.seeds.integers(len(paradigm.options))]
    give_cue(session, cue)
    practice = replace(design, sequences=PRACTICE_SEQUENCES)
    box.play_block(paradigm.draw_block(session.seeds, practice, cue))
    box.finish_playing()
    box.wait(0.5)
    speaker.tell_patient("cue.begin")
