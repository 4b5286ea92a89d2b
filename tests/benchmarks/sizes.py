"""The AUCs that fix the sizes of the simulated patients' waves, by plain shrinkage LDA."""

import click
import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from appliance.records.recording import Role
from tests.support.quick import quick_screen


def plain_auc(recording, rows, marked):
    """Causal 0.5-16 Hz, 32 samples a second over 0-800 ms, one block left out at a time."""
    band = signal.butter(2, (0.5, 16), "bandpass", fs=recording.rate_hz, output="sos")
    eeg_uv = signal.sosfilt(band, recording.eeg_uv - recording.eeg_uv[0], axis=0)
    times_s = recording.stimuli.onset_s[rows, None] + np.arange(26) / 32
    features = eeg_uv[np.rint(times_s * recording.rate_hz).astype(int)].reshape(len(times_s), -1)
    scores = cross_val_predict(
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        features,
        marked[rows],
        groups=recording.stimuli.block[rows],
        cv=LeaveOneGroupOut(),
        method="decision_function",
    )
    return roc_auc_score(marked[rows], scores)


def cued_against_uncued(recording):
    role = recording.stimuli.role
    return plain_auc(recording, role != Role.STANDARD, role == Role.TARGET)


def rare_against_frequent(recording):
    rare = recording.stimuli.role != Role.STANDARD
    return plain_auc(recording, np.ones_like(rare), rare)


@click.command(help=__doc__)
@click.option("--people", default=60)
@click.option("--patient", "patients", multiple=True, help="Only this one; may be repeated.")
def main(people, patients):
    for patient, measure, fixed_at in (
        ("follower", cued_against_uncued, 0.75),
        ("late", cued_against_uncued, 0.75),
        ("weak", cued_against_uncued, 0.59),
        ("faint", cued_against_uncued, 0.53),
        ("passive", rare_against_frequent, 0.72),
    ):
        if patients and patient not in patients:
            continue
        aucs = [measure(quick_screen(patient, person)) for person in range(people)]
        figure = f"{np.mean(aucs):.3f} ± {np.std(aucs):.3f}"
        print(f"{patient:<9} {measure.__name__:<22} {figure}  fixed at {fixed_at}")


if __name__ == "__main__":
    main()
