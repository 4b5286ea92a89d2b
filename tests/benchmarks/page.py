"""What viewers of the page cost, on the real clock.

Taps are recorded in turns: without viewers, and with five, of which one stops reading. The viewers
are another process, as on a phone. Then `bedside serve --page` runs a screen for five viewers,
and is stopped from the page several times.
"""

import asyncio
import json
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import aiohttp
import click
import numpy as np
import psutil

from appliance.interfaces.cli.session_setup import Setup
from appliance.interfaces.menu.remote import Remote
from appliance.interfaces.page.switch import PageSwitch, listen_on_this_computer
from appliance.readers.read import read_recording
from appliance.settings.settings import Settings
from drivers.clock import MonotonicClock
from drivers.drdy import FRESH_S, PERIOD_S
from drivers.emulated.header import Header
from tests.benchmarks.timing import bare_loop, peak_memory_kb, spread_ms
from tests.engine import probes
from tests.engine.tapping import SOA_S, record_taps
from tests.interfaces.page.served import Served, in_process
from tests.real_time import wait_for
from tests.sessions import outputs_on

VIEWERS = 5


def view(url, cookie, seconds):
    """How old the oldest sample of each piece was when it reached a viewer who reads."""

    async def watch(client, reads):
        lags_s, end_s = [], time.monotonic() + seconds
        async with client.ws_connect(f"{url}api/live") as stream:
            if not reads:
                stream._conn.transport.pause_reading()
                await asyncio.sleep(seconds)
                stream._conn and stream._conn.close()
            while time.monotonic() < end_s:
                for piece in json.loads(await stream.receive_str())["eeg"]:
                    oldest_s = piece["time_s"] - PERIOD_S * len(piece["eeg_uv"])
                    lags_s.append(time.monotonic() - oldest_s)
        return lags_s

    async def watch_all():
        async with aiohttp.ClientSession(headers={"Cookie": cookie}) as client:
            return await asyncio.gather(*(watch(client, number > 0) for number in range(VIEWERS)))

    return np.concatenate(asyncio.run(watch_all()))


def record_once(folder, pool, seconds, has_viewers):
    """The samples lost, the bare loop's late wake-ups, the events' errors and the taps' jitter."""
    setup, box = Setup(folder / "data", "follower", "P1", realtime=True, as_json=True), Served()
    with (
        setup.session() as session,
        listen_on_this_computer(0) as listener,
        closing(PageSwitch(session, Remote(session), print, listener, box.note)) as page,
    ):
        if has_viewers:
            page.open_if_asked()
            viewing = pool.submit(view, box.url, box.paired().cookie, seconds + 5)
        floor = pool.submit(bare_loop, seconds + 5)
        with session.box.converting():  # meanwhile, the other processes start
            session.speaker.say("screen.starting")
        run = record_taps(session, int(seconds / SOA_S), folder / "truth")
        session.box.wait_until(viewing.done if has_viewers else floor.done)
        if has_viewers:
            print(f"  lag of the traces: {spread_ms(viewing.result())}", flush=True)
    errors_s = probes.event_errors_s(folder / "truth", run.path)
    behind_s = probes.felt_s(folder / "truth") - SOA_S * np.arange(len(errors_s))
    lost, late = read_recording(run.path).lost_samples, int(np.sum(floor.result() > FRESH_S))
    return lost, late, errors_s, behind_s - behind_s.min()


def record_in_turns(folder, pool, seconds, turns):
    rows = {"no viewers": [], "five viewers": []}
    for name in [*rows] * turns:
        rows[name].append(record_once(folder, pool, seconds, name == "five viewers"))
    for name, found in rows.items():
        lost, late, errors_s, jitter_s = zip(*found, strict=True)
        print(f"{name}: samples lost {lost}, floor {late}, of {seconds / PERIOD_S:.0f} a turn")
        print(f"  event error:  {spread_ms(np.concatenate(errors_s))}")
        print(f"  onset jitter: {spread_ms(np.concatenate(jitter_s))}")


def serve_and_stop(folder, pool, stops):
    """The tap lasts longer than the target, so only STOP can end it in time."""
    (folder / "long.toml").write_text("[paradigms.tactile-3]\nstimulus_ms = 250\nsoa_ms = 340")
    arguments = "--patient", "1", "--pins", folder / "pins", "--settings", folder / "long.toml"
    with in_process(folder, *arguments) as box:
        client, header, took_s = box.paired(), Header(MonotonicClock(), folder / "pins"), []

        def start_screen():
            box.until("Press OK to")
            assert client.post("/api/start", task="screen", patient="1").status == 200

        def is_on():
            return outputs_on(header, Settings().pins)

        start_screen()
        lags_s = pool.submit(view, box.url, client.cookie, 240)
        box.until("Press OK to", patience_s=900)
        for path in ("/api/patients/1", "/patients/1/history.html", "/patients/1/record.zip"):
            assert client.get(path).status == 200
        print(f"a whole screen, lag of the traces: {spread_ms(lags_s.result())}")
        assert client.post("/api/start", task="repeat", patient="1").status == 200
        for _ in range(stops):
            start_screen()
            wait_for(is_on, patience_s=120)
            start_s = time.monotonic()
            client.post("/api/stop")
            wait_for(lambda: not is_on())
            took_s.append(time.monotonic() - start_s)
        print(f"STOP from the page to tactor off: {spread_ms(took_s)}")
        service = psutil.Process(box.process.pid)
        memory_mb = sum(map(peak_memory_kb, [service, *service.children()])) / 1000
        print(f"the service's processes, with the emulators: {memory_mb:.0f} MB at peak")


@click.command(help=__doc__)
@click.option("--seconds", default=60.0)
@click.option("--turns", default=3, help="0 leaves the first part out.")
@click.option("--stops", default=10, help="0 leaves the second part out.")
def main(seconds, turns, stops):
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        if turns:
            record_in_turns(Path(name), pool, seconds, turns)
        if stops:
            serve_and_stop(Path(name), pool, stops)


if __name__ == "__main__":
    main()
