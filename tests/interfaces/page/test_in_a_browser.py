"""The page in Chromium, used as a clinician would use it."""

import hashlib
import math
import signal
import zipfile

import pytest
from playwright.sync_api import expect

from appliance.messages.text import text
from tests.interfaces.page.browsers import LAPTOP, chromium, click, look_at, open_page, pair
from tests.interfaces.page.served import in_process, in_thread

QUESTION = '=Is <b>Anna</b> your "sister"? <img src=x onerror=alert(1)>'
SUBSCORES = {
    "Auditory": 1,
    "Visual": 1,
    "Motor": 2,
    "Oromotor": 1,
    "Communication": 0,
    "Arousal": 2,
}


def set_contact(box, channel, ohm):
    box.on_bench(lambda bench: bench.body.scalp.set_contact(channel, ohm))


def test_a_visit_from_the_code_to_the_record(tmp_path):
    with in_thread(tmp_path, stands_still_at="is loose") as box, chromium() as browser:
        page = open_page(browser, box.url)
        page.get_by_label("Code").fill("1234567")
        click(page, "Open")
        expect(page.get_by_role("status")).to_have_text("That is not the code.")
        look_at(page, "pair")
        pair(page, box.code)

        box.wait_for_menu()
        set_contact(box, 2, math.inf)
        click(page, "Check the electrodes")
        box.until("The page has asked me to check the electrodes.")
        expect(page.locator("#head .off")).to_have_text("Cz✕")
        expect(page.locator("#contacts .off")).to_have_text("✕ 3 Cz: loose")
        expect(page.locator("#presses")).to_be_visible()
        look_at(page, "loose")
        set_contact(box, 2, None)
        box.stands_still_at = "Ask your question"
        expect(page.locator("#head .good")).to_have_count(8)

        box.wait_for_menu()
        click(page, "Start a screen")
        expect(page.locator("#progress")).to_contain_text("of 12 blocks")
        expect(page.locator("#lines")).to_contain_text(text("page-withheld"))
        click(page, "Read the report", "link")
        assert any("Count the taps on your" in line for line in box.lines)
        expect(page.locator("#lines")).not_to_contain_text("Count the taps")
        report = page.frame_locator("iframe")
        expect(report.locator("h1")).to_contain_text("followed the instruction")
        look_at(page, "report")

        click(page, "Patient", "link")
        for name, value in SUBSCORES.items():
            page.get_by_role("combobox", name=name, exact=True).select_option(str(value))
        click(page, "Add the score")
        expect(page.locator("#scores")).to_contain_text("UWS, total 7")
        expect(page.locator("#course")).to_contain_text("The EEG shows more than behaviour does")

        click(page, "Now", "link")
        page.get_by_label("Its wording").fill(QUESTION)
        box.wait_for_menu()
        click(page, "Ask a question")
        expect(page.locator("#latest p").last).to_contain_text("Ask your question aloud")
        expect(page.locator("#presses")).to_be_visible()
        look_at(page, "asking")
        wording = page.locator("#question-form [name=question]")
        wording.evaluate("field => field.value = 'typed too late'")
        click(page, "OK")
        expect(page.locator("#activity")).to_have_text("Ready")
        expect(wording).to_have_value("")
        assert "The answer is yes." in page.locator("#latest").text_content()
        expect(page.locator("#typed")).to_have_text(f"“{QUESTION}”")
        look_at(page, "answered")

        click(page, "Patient", "link")
        expect(page.locator("#said")).to_contain_text(f"Asked “{QUESTION}” Answered yes")
        look_at(page, "patient")
        page.once("dialog", lambda dialog: dialog.accept("<b>misheard</b>"))
        page.locator("#said").get_by_role("button", name="Set aside").click()
        expect(page.locator("#said")).to_contain_text("Set aside: <b>misheard</b>")
        look_at(page, "set-aside")
        click(page, "Count again")
        expect(page.locator("#said")).not_to_contain_text("misheard")
        with page.expect_download() as download:
            click(page, "Download the record", "link")
        assert download.value.suggested_filename == "bedside-SIMULATED-follower1.zip"
        with zipfile.ZipFile(download.value.path()) as record:
            files = {name.partition("/")[2]: record.read(name) for name in record.namelist()}
        click(page, "Course and model, as charts", "link")
        expect(report.locator("#runs")).to_contain_text(QUESTION)
        expect(report.get_by_text("What Bedside has learnt")).to_be_visible()
        look_at(page, "course")

    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    assert sum(name.endswith("_eeg.bdf") for name in files) == 3  # with the check of the sides
    assert "'=Is <b>Anna</b>" in files["summary.csv"].decode()
    assert ",7,UWS" in files["crs-r.csv"].decode()
    assert box.logged == []


def test_an_old_phone_can_use_the_page(tmp_path):
    with in_thread(tmp_path, stands_still_at="is loose") as box, chromium() as browser:
        page = open_page(browser, box.url, is_old=True)
        pair(page, box.code)
        expect(page.locator("#scale")).to_be_hidden()
        box.wait_for_menu()
        set_contact(box, 2, math.inf)
        click(page, "Check the electrodes")
        expect(page.locator("#contacts .off")).to_have_text("✕ 3 Cz: loose")
        page.locator("#whose").evaluate("it => it.after('long'.repeat(50))")
        look_at(page, "old-phone")

        click(page, "Patient", "link")
        expect(page.locator("#subscores select")).to_have_count(len(SUBSCORES))
        page.goto(f"{box.url.rstrip('/')}/#report/follower1/history.html")
        assert page.locator("iframe").bounding_box()["height"] > page.viewport_size["height"] / 2

        page.route("**/api/stop", lambda _: None)  # it is never answered
        click(page, "STOP")
        expect(page.get_by_role("status")).to_contain_text("STOP may not have reached the box")
        assert page.errors == []


@pytest.mark.long
def test_the_forms_the_box_and_erasing(tmp_path):
    with in_thread(tmp_path) as box, chromium() as browser:
        page = open_page(browser, box.url)
        pair(page, box.code)
        page.on("dialog", lambda dialog: dialog.accept())
        message = page.get_by_role("status")
        click(page, "Patient", "link")
        for name in ("Board of needs", "Profile", "Erase"):
            click(page, name, "heading")
        page.get_by_label("Needs, one").fill("pain\nthe <i>radio</i>\n\nPain")
        click(page, "Save the board")
        expect(message).to_contain_text("pain is listed twice")
        page.get_by_label("Needs, one").fill("pain\nthe <i>radio</i>; loud, please\n")
        click(page, "Save the board")
        expect(message).to_have_text("Saved.")
        page.get_by_label("Side for yes").select_option("left")
        click(page, "Save the profile")
        box.wait_until(lambda: box.session.profile.yes_side == "left")
        stored = box.session.store.load_document("follower1", "profile")
        assert stored == {"needs": ["pain", "the <i>radio</i>; loud, please"], "yes_side": "left"}
        look_at(page, "forms")

        click(page, "Box", "link")
        with page.expect_download() as download:
            click(page, "Download a support file")
        with zipfile.ZipFile(download.value.path()) as support:
            assert b"test signal" in support.read("summary.json")
        box.pause_s = 0.002
        click(page, "Run the self-test")
        box.until("The page has asked me to run the self-test.")
        box.wait_for_menu()
        click(page, "Box", "link")
        expect(page.locator("#checks")).to_contain_text("✓ Passed: test signal")
        look_at(page, "box")

        click(page, "Patient", "link")
        click(page, "Erase this patient")
        box.until("press OK on the box")
        box.wait_until(lambda: box.session.box.wants_press)
        box.press("ok")
        expect(page.locator("#whose")).to_have_text("Patient 1")
        assert box.session.store.patients() == ["1"]
        assert "follower1" not in page.locator("main").text_content()


def test_two_browsers_and_the_buttons_with_a_reload_and_a_lost_box(tmp_path):
    with in_process(tmp_path) as box, chromium() as browser:
        phone, laptop = open_page(browser, box.url), open_page(browser, box.url, LAPTOP)
        for page in (phone, laptop):
            pair(page, box.code)
        box.until("Press OK to")
        click(phone, "Start a screen")
        expect(laptop.locator("#activity")).to_have_text("Running: Start a screen.")
        expect(laptop.get_by_role("button", name="Ask a question")).to_be_disabled()
        form = {"task": "ask", "patient": "1"}
        assert laptop.request.post(f"{box.url}api/start", data=form).status == 409

        expect(phone.locator("#progress")).to_be_visible()
        phone.reload()
        for page in (phone, laptop):
            expect(page.locator("#eeg-status")).to_have_text("● Live")
            expect(page.locator("#progress")).to_contain_text("of 12 blocks")
            expect(page.locator("#lines")).to_contain_text("Checking the electrodes")
        look_at(laptop, "laptop")

        box.process.send_signal(signal.SIGSTOP)  # as with a lost signal, nothing closes
        try:
            expect(phone.get_by_role("alert")).to_contain_text("The page has lost the box")
            expect(phone.locator("#traces")).to_be_hidden()
            expect(phone.locator("#eeg-status")).to_have_text("Not live")
            expect(phone.locator("#head .unknown")).to_have_count(8)
        finally:
            box.process.send_signal(signal.SIGCONT)
        expect(phone.get_by_role("alert")).to_be_hidden()

        box.step("wait 0.1", "stop")
        for page in (phone, laptop):
            expect(page.locator("#activity")).to_have_text("Ready")
        box.step("choose start a screen")
        expect(phone.locator("#eeg-status")).to_have_text("● Live")
        click(laptop, "STOP")
        expect(phone.locator("#latest")).to_contain_text("Stopped.")
        expect(phone.locator("#traces")).to_be_hidden()

        box.process.terminate()
        expect(phone.get_by_role("alert")).to_contain_text("Use the STOP button on the box")
        look_at(phone, "lost")
        assert box.process.wait() == 0
    assert not any("Traceback" in line for line in box.lines)
