import numpy as np
import pytest

from appliance.session.electrodes import check_electrodes, guide_electrodes
from tests.sessions import on_the_bench


@pytest.mark.parametrize("board", ["ads1299", "cyton"])
def test_each_contact_is_graded_by_name(tmp_path, board):
    with on_the_bench(tmp_path, toml=f'[amplifier]\nboard = "{board}"') as (session, bench):
        for channel, ohm in ((1, 30e3), (2, 200e3), (7, np.inf)):
            bench.body.scalp.set_contact(channel, ohm)
        contacts = {contact.name: contact for contact in check_electrodes(session.box)}
    grades = {name: each.grade for name, each in contacts.items() if each.grade != "good"}
    assert grades == {"C3": "fair", "Cz": "poor", "Pz": "off"}
    assert contacts["Cz"].impedance_kohm == pytest.approx(200, rel=0.2)


def test_a_loose_electrode_is_named_in_everyday_words_until_it_is_fixed(tmp_path, capsys):
    with on_the_bench(tmp_path) as (session, bench):
        bench.body.scalp.set_contact(2, np.inf)
        bench.after(25, lambda: bench.body.scalp.set_contact(2, None))
        assert guide_electrodes(session)
        text = session.speaker.catalogue.text
    said = capsys.readouterr().out
    assert said.index("top of the head") < said.index(text("check.fixed"))


def test_ok_goes_on_without_an_electrode(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        bench.body.scalp.set_contact(2, np.inf)
        bench.after(22, lambda: bench.press("ok"))
        assert not guide_electrodes(session)
        assert session.box.now_s < 40
