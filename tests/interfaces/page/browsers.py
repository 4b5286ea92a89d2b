"""Chromium at the size of a phone, and the checks that every view must pass."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.interfaces.page.served import PATIENCE_S
from tests.messages.browser import QUIET_FLAGS

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
# What iOS 15.0 or Chrome 88 lacks, of the things that a page like this one might use.
NEWER_SCRIPT = (
    "AbortSignal.timeout AbortSignal.any AbortSignal.prototype.throwIfAborted Array.prototype.at "
    "Array.prototype.findLast Array.prototype.toReversed Array.prototype.toSorted Object.groupBy "
    "Object.hasOwn Promise.withResolvers String.prototype.at window.structuredClone "
    "HTMLFormElement.prototype.requestSubmit HTMLDialogElement.prototype.showModal"
)
NEWER_STYLE = r":has\b|:focus-visible|(?<=\d)[dls]v[hw]\b|\banywhere\b|accent-color|color-mix"
expect.set_options(timeout=1000 * PATIENCE_S)


@contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET_FLAGS)


def open_page(browser, url, size=PHONE, *, is_old=False):
    """Its `errors` are uncaught exceptions, and requests to anywhere else."""
    page = browser.new_context(device_scale_factor=2, **size).new_page()
    page.set_default_timeout(1000 * PATIENCE_S)
    page.errors = errors = []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda it: url in it.url or errors.append(it.url))
    if is_old:
        page.add_init_script("".join(f"delete {name};" for name in NEWER_SCRIPT.split()))
        page.route("**/*.css", _spoil_newer_style)
    page.goto(url)
    return page


def _spoil_newer_style(route):
    """Rename what is new, so that Chromium drops the same rules as an old browser does."""
    response = route.fetch()
    route.fulfill(response=response, body=re.sub(NEWER_STYLE, r"\g<0>-unknown", response.text()))


def pair(page, code):
    page.get_by_label("Code").fill(code)
    click(page, "Open")
    expect(page.locator("#activity")).to_contain_text("R")  # "Ready" or "Running"


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def look_at(page, name):
    """Check the view, and keep a picture of it if BEDSIDE_SCREENSHOTS names a folder."""
    if folder := os.environ.get("BEDSIDE_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))
        page.screenshot(path=Path(folder, f"{name}-whole.png"), full_page=True)
    found = Axe().run(page, options={"iframes": False, "preload": False})
    assert not found.violations_count, found.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.errors == []
