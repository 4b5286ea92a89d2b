"""From the power switch to shutdown, on the real clock, through button pins and real ALSA.

A screen that is long enough to pass takes minutes. So the one that runs here is the shortest that
the settings allow, and the question rests on a full one that ran before, on the virtual clock.
"""

from appliance.records.store import Store
from appliance.voice.clips import load_clips
from tests.interfaces.menu.hearing import heard_at_s
from tests.interfaces.menu.live import PATIENCE_S, PINS, live_service
from tests.sessions import bedside_json, decoded_again
from tests.sound_bench import sound_bench
from tests.voice.languages import brief_english

SHORTEST = "[paradigms.tactile-2]\nsequences = 1\nsoa_ms = 150\nstimulus_ms = 50\n"


def test_power_on_loose_electrode_screen_question_stop_and_shutdown(capsys, tmp_path):
    data, language = tmp_path / "data", brief_english(tmp_path / "brief")
    clips, toml = load_clips(language), f'language = "{language}"\n{SHORTEST}'
    store = Store(data, simulated=True)
    bedside_json(capsys, "ask", "--simulate", "follower", "--patient", "2", "--data", data)
    store.save_document("1", "profile", {"paradigm": "tactile-2"})
    electrode = tmp_path / "electrode.txt"
    electrode.write_text("wait 0\nloosen Cz\nuntil is loose\nfix Cz\n")

    with sound_bench() as sound:
        with live_service(tmp_path, sound, toml, "--script", electrode) as box:
            box.until("not a certified medical device")
            assert "READY=1" in {box.notification(), box.notification()}
            box.press("next")
            box.choose("start a screen", box.until("We are with patient one"))

            assert "top of the head" in box.until("is loose")
            box.press("next")
            box.until("is fixed")
            box.until("That was the last one")
            finding = box.until("simulated patient")
            box.press("next")

            box.choose("change the patient", box.until("Press OK to"))
            box.choose("patient two", box.until("Stay with"))
            box.choose("ask a question", box.until("Press OK to"))
            box.put_the_question()
            answer = box.until("simulated patient")

            box.until("Press OK to ask")
            box.press("ok")
            box.put_the_question()
            box.wait_for_outputs(on=True)
            with box.holding("stop"):
                box.until("Stopped")
                assert not box.outputs_on
                box.until("Goodbye")
            assert box.process.wait(PATIENCE_S) == 0
        room, ears = sound.recorded(sound.room), sound.recorded(sound.patient)

    assert (tmp_path / "poweroff").exists()
    assert not any(box.header.level(pin) for pin in PINS.outputs)
    (screen,), (*_, question, stopped) = store.runs("1"), store.runs("2")
    outcomes = [run.info.outcome for run in (screen, question, stopped)]
    assert outcomes == ["complete", "complete", "stopped"]
    assert screen.report_path.exists()
    spoken = {"odd-stimulus": "odd_stimulus_alone", "no-response": "no_response"}
    assert (
        clips.catalogue.text(f"finding.{spoken.get(screen.result['finding'], 'unusable')}")
        in finding
    )
    meant = f"answer.{decoded_again(question.path).answer}"
    assert clips.catalogue.text(meant) in answer

    def heard(recorded, *prompts):
        return [heard_at_s(recorded, clips.frames(prompt)[:30_000]) for prompt in prompts]

    guidance = ("service.ready", "check.fixed", meant, "service.stopped", "service.goodbye")
    cues = ("cue.hello", "cue.done", "cue.for_yes")
    for times_s in (heard(room, *guidance), heard(ears, *cues)):
        assert None not in times_s
        assert times_s == sorted(times_s)
    assert heard(ears, meant) == heard(room, "cue.for_yes") == [None]
