"""Bedside beside MNE, toeplitzlda and pyRiemann, on the same real recordings in one run.

COUNT is the number of `attending` controls made from each patient run. Times are CPU seconds.
"""

import os
import re
import resource
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import click
import numpy as np
from numba import njit
from threadpoolctl import threadpool_limits

from appliance.core import epochs, lda, redraw
from appliance.core import filter as band_pass
from appliance.core.warm_up import warm_up
from appliance.readers.read import read_recording
from appliance.records.recording import Role
from appliance.screening.statistics.accuracy import CrossValidation, folds_of
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.features import extract, sources
from appliance.screening.statistics.hypotheses import Prior
from appliance.screening.statistics.odd_stimulus import odd_stimulus_evidence
from appliance.signal.health import filter_and_judge
from tests.benchmarks import peers_methods as peers
from tests.real_data import DATA, patient_runs
from tests.support.controls_maker import attending, first_blocks

FEW_PERMUTATIONS = 200  # enough to tell whether p <= 0.05
CHECKOUT = Path(__file__).parents[2]
TIMER = """
import contextlib, io, sys, time
from appliance.interfaces.cli.main import run
for line in sys.stdin:
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        assert run(["analyse", "--each", line.strip()]) == 0
    print(time.process_time() - start, flush=True)
"""


def seconds(work, repeats=1):
    """The quickest of several goes."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def features_of(recording):
    signal = filter_and_judge(recording, list(range(len(recording.channels))))
    return extract(signal, recording.stimuli, sources([signal]))


def mne_p(recording, these, those, permutations=FEW_PERMUTATIONS):
    cut, role = peers.epochs_of(recording, peers.CLUSTER_HZ), recording.stimuli.role
    return peers.cluster_p(cut[np.isin(role, these)], cut[np.isin(role, those)], permutations)


def mne_odd_p(recording, permutations=FEW_PERMUTATIONS):
    return mne_p(recording, [Role.TARGET, Role.IGNORED], [Role.STANDARD], permutations)


def bedside_lda(cut, is_target):
    trainer = lda.Trainer([cut], np.arange(cut.shape[1]) / peers.DECODER_HZ)
    kind = np.where(is_target, lda.TARGET, lda.OTHER)
    return trainer.fit(*lda.sum_by_kind(cut, np.ones(len(cut)), kind))


def compare_power(runs, count):
    rng = np.random.default_rng(1)
    controls = (attending(run, rng) for run in runs for _ in range(count))
    p = [(analyse([c]).attention.p, mne_p(c, [Role.TARGET], [Role.IGNORED])) for c in controls]
    ours, theirs = np.mean(np.array(p) <= 0.05, axis=0)
    print(f"5 µV attention wave found in {len(p)} controls: Bedside {ours:.0%}, MNE {theirs:.0%}")
    for name, each in (("whole", runs), ("first two blocks", [first_blocks(r, 2) for r in runs])):
        p = [(analyse([run]).odd_stimulus.p, mne_odd_p(run)) for run in each]
        ours, theirs = np.sum(np.array(p) <= 0.05, axis=0)
        print(f"Odd stimulus found in {len(p)} runs, {name}: Bedside {ours}, MNE {theirs}")


def compare_decoders(spellers):
    def line(name, aucs):
        left_out, one_block = np.transpose(aucs)
        print(f"  {name:<28} {left_out.mean():.3f} {left_out.round(3)}", end="")
        print(f"  {one_block.mean():.3f} {one_block.round(3)}")

    print("Speller AUC: one block left out, and trained on one block")
    line("Bedside", [_bedside_aucs(speller) for speller in spellers])
    for name, fit in peers.DECODERS.items():
        for length_s in (0.8, 1.0):  # the usual epoch, and Bedside's
            line(f"{name}, {length_s} s", [_peer_aucs(s, fit, length_s) for s in spellers])


def _bedside_aucs(recording):
    run, is_target = features_of(recording), recording.stimuli.role == Role.TARGET
    folds, kind, from_one = folds_of([run]), np.where(is_target, lda.TARGET, lda.OTHER), []
    for block in (folds == fold for fold in np.unique(folds)):
        # Of two folds, the block and the rest, the rest is scored by what the block taught.
        scores = CrossValidation([run], block.astype(np.intp)).scores(kind, run.weights > 0)
        from_one.append(lda.area_under_curve(scores[~block], is_target[~block]))
    return analyse([recording]).auc, np.mean(from_one)


def _peer_aucs(recording, fit, length_s):
    cut = peers.epochs_of(recording, peers.DECODER_HZ, length_s)
    folds, is_target = recording.stimuli.block, recording.stimuli.role == Role.TARGET
    scores, from_one = np.zeros(len(cut)), []
    for block in (folds == fold for fold in np.unique(folds)):
        scores[block] = fit(cut[~block], is_target[~block])(cut[block])
        others = fit(cut[block], is_target[block])(cut[~block])
        from_one.append(lda.area_under_curve(others, is_target[~block]))
    return lda.area_under_curve(scores, is_target), np.mean(from_one)


def compare_speed(recording, speller):
    def line(work, ours, peer, theirs):
        print(f"{work}: Bedside {ours:.4f} s, {peer} {theirs:.4f} s, {theirs / ours:.1f} times")

    run = features_of(recording)
    hypotheses = Prior(run.background, np.ones(len(run.background))).odd_stimulus()
    ours = seconds(lambda: odd_stimulus_evidence([recording], [run], hypotheses), 5)
    cluster = seconds(lambda: mne_odd_p(recording, redraw.REDRAWS))
    line("10,000 randomisations", ours, "MNE", cluster)

    cut, is_target = peers.epochs_of(speller, peers.DECODER_HZ), speller.stimuli.role == Role.TARGET
    ours = seconds(lambda: bedside_lda(cut, is_target), 20)
    theirs = seconds(lambda: peers.toeplitz_lda(cut, is_target), 20)
    line("Fitting the decoder", ours, "toeplitzlda", theirs)

    with _analyser() as analyse_seconds:
        ours = np.mean([analyse_seconds(path) for path in patient_runs() * 3])
    line("analyse --each, per file", ours, "MNE's 10,000 alone", cluster)
    print(f"analyse, one file with start-up: {_command_seconds(patient_runs()[0]):.2f} s")


@contextmanager
def _analyser():
    """Start the command in a process of its own, and give a function that times it on one file."""
    env = os.environ | {"PYTHONPATH": str(CHECKOUT), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", TIMER], cwd=CHECKOUT, env=env, **pipes) as child:

        def analyse_seconds(path):
            print(path.resolve(), file=child.stdin, flush=True)
            return float(child.stdout.readline())

        analyse_seconds(patient_runs()[0])  # the first file also pays for the start-up
        yield analyse_seconds


def _command_seconds(path):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    program = "from appliance.interfaces.cli.main import main; main()"
    command = [sys.executable, "-c", program, "analyse", "--each", "--json", path]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def report_vectorisation():
    """Cached code cannot be inspected, so each kernel is compiled again."""
    warm_up()
    for kernel in (redraw._add_marked, epochs._interpolate, band_pass._filter_in_place):
        fresh = njit(kernel.signatures[0])(kernel.py_func)
        code = fresh.inspect_llvm(fresh.signatures[0])
        widths = re.findall(r"= f(?:add|mul)[a-z ]* <(\d+) x (?:float|double)>", code)
        print(f"{kernel.__name__}: {max(map(int, widths), default=1)} numbers an instruction")


@click.command(help=__doc__)
@click.argument("count", default=25)
def main(count):
    runs = [read_recording(path) for path in patient_runs()]
    spellers = [read_recording(path) for path in sorted(DATA.glob("speller/*.mat"))]
    if not (runs and spellers):
        raise click.ClickException("set BEDSIDE_TEST_DATA to the folder of public recordings")
    with threadpool_limits(1):
        compare_power(runs, count)
        compare_decoders(spellers)
        compare_speed(runs[0], spellers[0])
    report_vectorisation()


if __name__ == "__main__":
    main()
