from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from drivers.cyton import Splitter

# EEG that is full of header and footer bytes, and may stand still as a railed channel does.
BODIES = st.lists(st.sampled_from([0xA0, 0xC0, 0xC1, 0x00, 0xFF]), min_size=30, max_size=30)


def packets(first, count, body, footer=0xC0):
    return [bytes([0xA0, (first + index) % 256, *body, footer]) for index in range(count)]


def split(stream, cuts=()):
    splitter, edges = Splitter(), [0, *sorted(cuts), len(stream)]
    chunks = [stream[start:end] for start, end in pairwise(edges)]
    return [packet.data for chunk in chunks for packet in splitter.feed(chunk, 0.0)]


@given(
    st.integers(0, 255),
    BODIES,
    st.integers(0xC0, 0xCF),
    st.integers(0, 32),
    st.lists(st.integers(0, 400)),
)
def test_a_stream_joined_anywhere_and_cut_anyhow_gives_its_packets(first, body, footer, skip, cuts):
    sent = packets(first, 12, body, footer)
    assert split(b"".join(sent)[skip:], cuts) == sent[bool(skip) : -1]


@given(st.integers(0, 255), st.integers(0, 2**32), st.integers(132, 264), st.integers(1, 32))
def test_bytes_lost_on_the_way_cost_two_packets_at_most_and_invent_none(first, seed, at, count):
    rng = np.random.default_rng(seed)
    sent = [packets(first + index, 1, rng.bytes(30))[0] for index in range(16)]
    stream = b"".join(sent)
    found = split(stream[:at] + stream[at + count :])
    assert found == [packet for packet in sent if packet in found]
    assert len(found) >= len(sent[:-1]) - 2


@given(BODIES, st.binary(max_size=200), st.lists(st.integers(0, 600)))
def test_noise_between_packets_is_skipped(body, noise, cuts):
    before, after = packets(0, 6, body), packets(100, 6, body)
    found = split(b"".join([*before, noise, *after]), cuts)
    assert found in (before + after[:-1], before[:-1] + after[:-1])


def test_a_garbled_counter_is_a_lost_packet():
    sent = packets(0, 10, bytes(30))
    garbled = packets(40, 1, bytes(30))
    assert split(b"".join(sent[:4] + garbled + sent[5:])) == sent[:4] + sent[5:-1]


def test_a_packet_keeps_the_time_at_which_it_was_complete():
    splitter, sent = Splitter(), packets(0, 5, bytes(30))
    found = [packet for now_s, data in enumerate(sent) for packet in splitter.feed(data, now_s)]
    assert [packet.seen_s for packet in found] == [0, 1, 2, 3]
