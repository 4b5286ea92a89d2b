"""Calling in simulation, on the quick path. The model is that of a follower after one screen.

`heard` has followers begin to count at a random moment. `quiet` has the same people mean nothing,
as the patient named. `real` does so with the real recordings as their EEG. `soak` listens on the
emulated devices, and gives the memory and the storage that this takes.
"""

import tempfile
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path

import click
import numpy as np
import psutil

from appliance.dialogues.calling import MOST_IN_VAIN, WITHIN_S, Listener
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.input import OVERTIME_S, PATTERN_S, Counting
from appliance.paradigms.needs import NEEDS
from appliance.paradigms.registry import WITH_SPELLER
from appliance.paradigms.tactile import TACTILE_3
from appliance.readers.read import read_eeg
from appliance.simulation.background import on_grid
from appliance.simulation.intent import mean_need
from tests.benchmarks.answers import FIRST_DAY
from tests.benchmarks.needs import opened
from tests.real_data import DATA
from tests.sessions import on_the_bench, overheard
from tests.support.answers_cases import Person
from tests.support.choosing import INSTRUCTION_S, QuickLive, meaning, nothing

GIVE_UP_S = 300.0


def events(run, model, end_s, calls_from_s=None):
    """Whether each check found a call, as the box listens."""
    while run.now_s < end_s:
        if not run.pattern(model, min(PATTERN_S + OVERTIME_S, end_s - run.now_s), calls_from_s):
            run.wait(Counting.break_s)
            continue
        is_calling = calls_from_s is not None and run.now_s >= calls_from_s
        yield next(
            run.needs(model, meaning("pain") if is_calling else nothing, after_sign=True)
        ).called
        run.wait(INSTRUCTION_S)


def quick_call_s(person, paradigm, model):
    run = QuickLive("follower", person, FIRST_DAY, paradigm=paradigm)
    start_s = run.rng.uniform(0, PATTERN_S + Counting.break_s)
    checks = events(run, model, start_s + GIVE_UP_S, start_s)
    was_heard = any(called and run.now_s > start_s for called in checks)
    return run.now_s - start_s if was_heard else np.inf


def full_call_s(person, paradigm, model):
    """Until the chime. They begin within the first minute of the pattern, so no break comes."""
    start_s, chimes_s = np.random.default_rng(person).uniform(20, 80), []
    with (
        tempfile.TemporaryDirectory() as name,
        redirect_stdout(None),
        on_the_bench(Path(name), toml="", person=person, day=FIRST_DAY) as (session, bench),
        overheard(
            session, lambda _, words: "chime" in words and chimes_s.append(bench.clock.now())
        ),
    ):
        mean_need([], NEEDS, bench)
        bench.after(start_s, lambda: mean_need(["rest"], NEEDS, bench))
        session.change_profile({"needs": "rest, pain"})
        listener = Listener(session, Counting(session, WITH_SPELLER[paradigm], model), guided=False)
        calls = listener.listen(start_s + GIVE_UP_S).calls
    return chimes_s[0] - start_s if calls and chimes_s[0] > start_s else np.inf


def count_quiet(runs, hours):
    checks = calls = unsure = listened_s = 0
    for run, model in runs:
        in_vain_s = []
        for called in events(run, model, 3600 * hours):
            checks, calls = checks + 1, calls + called
            in_vain_s += [run.now_s] * (not called)
            if sum(run.now_s - at_s < WITHIN_S for at_s in in_vain_s) == MOST_IN_VAIN:
                unsure, in_vain_s = unsure + 1, []  # as if it were started again
        listened_s += run.now_s
    print(f"{listened_s / 3600:.0f} hours: {checks} checks, {calls} false calls,", end=" ")
    print(f"{unsure} times ended as unsure")


@click.group(help=__doc__, invoke_without_command=True)
@click.pass_context
def main(context):
    for command in () if context.invoked_subcommand else (heard, quiet, real, soak):
        context.invoke(command)


@main.command()
@click.argument("people", default=100)
@click.option("--paradigm", default="tactile-3")
@click.option("--seed", default=800_000)
@click.option("--full", "is_full", is_flag=True, help="On the emulated devices, with speech.")
def heard(people, paradigm, seed, is_full):
    times_s, until_heard_s = [], full_call_s if is_full else quick_call_s
    for person in range(seed, seed + people):
        model = opened("follower", person, paradigm, 1)
        times_s.append(until_heard_s(person, paradigm, model) if model else np.inf)
    within = {limit: sum(each <= limit for each in times_s) for limit in (90, 120, GIVE_UP_S)}
    print(
        f"{people} tries; heard within so many seconds: {within}; median {np.median(times_s):.0f} s"
    )


@main.command()
@click.argument("people", default=40)
@click.option("--hours", default=2.0)
@click.option("--patients", default="passive,one-sided,restless")
@click.option("--seed", default=810_000)
def quiet(people, hours, patients, seed):
    for patient in patients.split(","):
        trained_as = "restless" if patient == "restless" else "follower"
        models = ((n, opened(trained_as, n, "tactile-3", 1)) for n in range(seed, seed + people))
        print(patient, end=", ", flush=True)
        count_quiet(((QuickLive(patient, n, FIRST_DAY), m) for n, m in models if m), hours)


@main.command()
@click.option("--hours", default=0.25)
@click.option("--wave-uv", default=12.0)
@click.option("--seed", default=820_000)
def real(hours, wave_uv, seed):
    def runs():
        paths = sorted([*DATA.glob("vt3-*/*.mat"), *DATA.glob("panel/*.bdf")])
        for number, recording in enumerate(map(read_eeg, paths), start=seed):
            eeg_uv = on_grid(recording.eeg_uv, recording.rate_hz)
            model = Model.of(Person("follower", number, "tactile-3", eeg_uv, wave_uv).cued_blocks())
            yield QuickLive("passive", number, FIRST_DAY, background_uv=eeg_uv), model

    count_quiet(runs(), hours)


@main.command()
@click.option("--hours", default=4)
@click.option("--seed", default=830_000)
def soak(hours, seed):
    model, process, by_hour = (
        opened("follower", seed, "tactile-3", 1),
        psutil.Process(),
        defaultdict(int),
    )

    def note(report):
        if report.time_s % 10 < 0.2 and (hour := int(report.time_s // 3600)) < hours:
            by_hour[hour] = max(by_hour[hour], process.memory_info().rss // 10**6)

    with (
        tempfile.TemporaryDirectory() as name,
        redirect_stdout(None),
        on_the_bench(Path(name), "passive", toml="", person=seed) as (session, _),
        session.box.observed_by(note),
    ):
        way = Counting(session, TACTILE_3, model)
        told = Listener(session, way, guided=False).listen(3600 * hours)
        stored_mb = sum(path.stat().st_size for path in Path(name).rglob("*")) / 1e6
    print(f"{told.seconds / 3600:.1f} hours, {told.checks} checks, {len(told.calls)} false calls")
    print(f"most memory in each hour: {[*by_hour.values()]} MB; {stored_mb:.1f} MB stored")


if __name__ == "__main__":
    main()
