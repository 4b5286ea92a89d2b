"""The caregiver's page, printed and held against the voice."""

import re
from pathlib import Path

from markdown_it import MarkdownIt

from appliance.voice.catalogue import load_catalogue
from tests.messages.browser import chromium

PAGE = (Path(__file__).parents[2] / "docs" / "caregivers.md").read_text(encoding="utf-8")
PLAIN_STYLE = """
    @page { size: A4; margin: 15mm }
    body { font: 10pt/1.25 Arial, sans-serif; margin: 0 }
    h1, h2, p, ol, ul, table { margin: 0.45em 0 }
    h1 { font-size: 16pt }
    h2 { font-size: 12pt }
    table { border-collapse: collapse }
    td, th { border: 1px solid; padding: 1px 5px; text-align: left }
"""


def test_it_fits_one_side_of_a4_in_ten_point_type(tmp_path):
    body = MarkdownIt().enable("table").render(PAGE)
    html = f"<!doctype html><meta charset=utf-8><style>{PLAIN_STYLE}</style>{body}"
    (tmp_path / "page.html").write_text(html, encoding="utf-8")
    with chromium() as browser:
        browser.open(tmp_path / "page.html")
        (printed,) = browser.printed_pages()
    assert printed.endswith(PAGE.split()[-1])


def test_what_it_quotes_is_what_the_box_says():
    spoken = " ".join(prompt.text for prompt in load_catalogue("en").prompts.values()).lower()
    quoted = re.findall(r'(?:"|[Cc]hoose \*\*)([^"*]+)(?:"|\*\*)', " ".join(PAGE.split()))
    assert len(quoted) >= 8
    assert [words for words in quoted if words.lower() not in spoken] == []
