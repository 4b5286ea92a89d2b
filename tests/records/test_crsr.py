import shutil
from contextlib import suppress
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import BadInput
from appliance.readers.crsr_sheet import read_sheet
from appliance.readers.dates import DateOrder, parse_date
from appliance.records.crsr import HIGHEST, Score, add_scores, load_scores
from appliance.records.store import Store

SAMPLES = Path(__file__).parents[1] / "samples"
HEAD = "date,auditory,visual,motor,oromotor,communication,arousal\n"
CLEAN = HEAD + "2026-02-03,1,1,2,1,0,2\n2026-02-25,3,3,2,1,0,2\n"
ACROSS = """Patient: P01
Subscale;3 Feb 2026;25 Feb 2026
Auditory function;1;3
Visual function;1;3
Motor function;2;2
Oromotor/verbal function;1;1
Communication;0;0
Arousal;2;2
Total;7;11
"""
ROWS = CLEAN.splitlines()[1:]
OTHERS = "2026-02-04,4,5,6,3,2,3"
SCORES = [Score(date(2026, 2, 3), (1, 1, 2, 1, 0, 2)), Score(date(2026, 2, 25), (3, 3, 2, 1, 0, 2))]
CATEGORIES = {  # of each score on a subscale, from 0 up
    "auditory": "UWS UWS UWS MCS+ MCS+",
    "visual": "UWS UWS MCS- MCS- MCS- MCS+",
    "motor": "UWS UWS UWS MCS- MCS- MCS- EMCS",
    "oromotor": "UWS UWS UWS MCS+",
    "communication": "UWS MCS+ EMCS",
    "arousal": "UWS UWS UWS UWS",
}


def read(folder, content, order=None):
    path = folder / "scores.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_sheet(path, "P01", order)


@pytest.mark.parametrize("name", HIGHEST)
def test_each_item_gives_its_category(name):
    def alone(value):
        return Score(date(2026, 1, 1), tuple(value * (other == name) for other in HIGHEST))

    labels = [alone(value).category.label for value in range(HIGHEST[name] + 1)]
    assert labels == CATEGORIES[name].split()
    with pytest.raises(BadInput, match=f"the {name} score"):
        alone(HIGHEST[name] + 1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        ACROSS,
        f"Bed 4\n#,{HEAD}0,{ROWS[0]}\n1,{ROWS[1]}\n",
        f"Sedated,Days since injury,{HEAD}yes,40,{ROWS[0]}\nno,62,{ROWS[1]}\n",
        CLEAN.replace(",1,1,", ",1 - Startle,1 (startle),"),
        CLEAN.replace("l\n", "l,Examiner ID\n").replace("2\n", "2,E1\n", 1),
        CLEAN.upper().encode("utf-16"),
        CLEAN.replace(",", ";").replace("\n", "\r\n").replace(";2", ";2,0").encode("utf-8-sig"),
        ("Évaluation, ward 3\n\n# by day\n" + CLEAN + ",,,\nSigned\n").encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace("2026-02-03", "03/02/2026").replace("2026-02-25", "25/02/2026"),
        CLEAN.replace("2026-02-03", "2/3/26").replace("2026-02-25", "2/25/26"),
        "Notes,Arousal,Communication,Oromotor/Verbal,Motor Function,Visual (0-5),Auditory,"
        "Total score,Date of birth,Date of test,Patient ID\n"
        '"tired,\nafter lunch",2,0,1,2,1,1,7,1970-01-01,3 Feb 2026,p01\n'
        ",2,2,3,6,5,4,22,1980-01-01,3 Feb 2026,P02\n"
        ",2,0,1,2,3*,3*,11,1970-01-01,25 Feb 2026,P01\n",
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, content):
    assert [score.bare for score in read(tmp_path, content)] == SCORES


def ward_sheet(heading, own="P01", other="P02"):
    return f"{heading},{HEAD}{own},{ROWS[0]}\n{other},{OTHERS}\n{own},{ROWS[1]}\n"


@pytest.mark.parametrize(
    "content",
    [
        *map(ward_sheet, ("PatientID", "Pat.-Nr", "who", "Notes", "")),
        f"Patient P02\n{HEAD}{OTHERS}\n\nPatient: P01\n{CLEAN}",
        f"# ID: P-01\n{CLEAN}# ID: P-02\n{HEAD}{OTHERS}\n",
        f"CRS-R P02\n{HEAD}{OTHERS}\nCRS-R P01\n{HEAD}{ROWS[0]}\nFeb 2026\n{ROWS[1]}\n",
        ward_sheet("matched with,patient", "P02,P01", "P01,P02"),
        f"{HEAD}P01\n{ROWS[0]}\n{ROWS[1]}\nP02\n{OTHERS}\n",
    ],
)
def test_other_patients_scores_are_left_however_they_are_named(tmp_path, content):
    assert [score.bare for score in read(tmp_path, content)] == SCORES


@pytest.mark.parametrize(
    "names",
    [("Anna B", "Carl D"), ("1", "2"), ("P02", "P02"), ("41023", "52311"), ("P01_1", "P02_1")],
)
def test_a_column_that_may_name_patients_is_never_passed_over(tmp_path, names):
    with pytest.raises(BadInput, match="column 'Bett' may name patients"):
        read(tmp_path, ward_sheet("Bett", *names))


def test_titles_that_may_name_patients_are_never_passed_over(tmp_path):
    with pytest.raises(BadInput, match="titles 'Smith' and 'Jones' may name patients"):
        read(tmp_path, f"Smith\n{CLEAN}Jones\n{HEAD}{OTHERS}\n")


def test_a_workbook_gives_only_the_sheet_of_its_patient(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "scores.xlsx"
    for name, scores in (("Anna", SCORES[:1]), ("Carl", SCORES)):
        sheet = book.create_sheet(name)
        for row in (
            ["Ward 3"],
            [],
            HEAD.strip().split(","),
            *([s.day, *s.subscores] for s in scores),
        ):
            sheet.append(row)
    book.save(path)
    with pytest.raises(BadInput, match="has scores on 2 sheets"):
        read_sheet(path, "P01", None)
    sheet.title = "p01"
    book.save(path)
    assert read_sheet(path, "P01", None) == SCORES
    sheet["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(BadInput, match="limit"):
        read_sheet(path, "P01", None)


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-02-03", "2026/2/3", "20260203", "2026-02-03T14:30:00Z", "2026-02-03 2:30 PM"),
        *("3.2.2026", "03-Feb-26", "February 3rd, 2026", "Tue, 3 Feb 2026", "46056", "46056.5"),
    ],
)
def test_dates_that_need_no_flag(cell):
    assert parse_date(cell, None) == date(2026, 2, 3)


def test_an_ambiguous_date_is_settled_by_the_flag_or_the_heading(tmp_path):
    sheet = HEAD + "03/02/2026,1,1,2,1,0,2\n"
    with pytest.raises(BadInput, match=r"line 2: .* could be 2026-02-03 or 2026-03-02.*--dates"):
        read(tmp_path, sheet)
    assert read(tmp_path, sheet, DateOrder.DAY_FIRST) == SCORES[:1]
    assert read(tmp_path, sheet.replace("date", "Date (DD/MM/YYYY)")) == SCORES[:1]
    assert read(tmp_path, sheet, DateOrder.MONTH_FIRST)[0].day == date(2026, 3, 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"PK\3\4", "cannot be read as a workbook"),
        (CLEAN.replace("arousal", "x"), "has no column arousal"),
        (CLEAN.replace("25,3", "25,5"), "line 3: the auditory score is 5, but"),
        (CLEAN.replace("25,3", "25,"), "line 3: the auditory score is '', not"),
        (CLEAN.replace("25,3", "25,2.5"), "line 3: the auditory score is '2.5', not"),
        (CLEAN.replace("02-25", "02-30"), "line 3: '2026-02-30' is not a date"),
        (CLEAN.replace("arousal", "arousal,total").replace("2\n", "2,7\n"), "line 3: the total"),
        (CLEAN.replace("2\n", '2,"tired\n', 1), "line 2: a quotation mark is never closed"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(BadInput, match=f"scores.csv: .*{message}"):
        read(tmp_path, content)


@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.binary() | st.text().map(str.encode))
def test_a_mangled_sheet_gives_valid_scores_or_one_line(tmp_path_factory, at, cut, inserted):
    content = CLEAN.encode()[:at] + inserted + CLEAN.encode()[at + cut :]
    with suppress(BadInput):
        assert all(score.total <= 23 for score in read(tmp_path_factory.getbasetemp(), content))


@given(st.dates(date(1990, 1, 1), date(2099, 12, 31)), st.sampled_from("/-."))
def test_any_day_first_date_comes_back(day, mark):
    assert parse_date(f"{day:%d}{mark}{day:%m}{mark}{day:%Y}", DateOrder.DAY_FIRST) == day


def test_a_sheet_brought_in_again_adds_only_what_is_new(tmp_path):
    store = Store(tmp_path, simulated=False)
    assert [add_scores(store, "P01", new) for new in (SCORES[1:], SCORES, SCORES)] == [1, 1, 0]
    assert load_scores(store, "P01") == SCORES


def test_the_stored_sample_of_format_1_still_opens(tmp_path):
    shutil.copytree(SAMPLES / "crsr-format-1", tmp_path / "derivatives/bedside/sub-P01")
    assert load_scores(Store(tmp_path, simulated=False), "P01") == SCORES
