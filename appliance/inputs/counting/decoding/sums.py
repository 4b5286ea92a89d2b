"""All that cued EEG says about a person's responses, in sums whose size does not grow with it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PositiveFloat

from appliance.inputs.counting.decoding.decoder import Kind, Layout, response_steps
from appliance.records import documents
from appliance.signal.front_end import FRONT_END
from appliance.signal.whitening import Whitener

LAGGED = FRONT_END.lags + 1  # columns of lagged EEG for each channel


class _StoredSums(Layout):
    gram: str
    cross: str
    covariance: str
    seconds: PositiveFloat
    examples: PositiveFloat


@dataclass(frozen=True)
class Sums:
    """The products of a regression of EEG on the onsets of stimuli.

    The terms are the steps of each kind's response, and then of the two attention waves. The EEG is
    kept with its lags, so that a whitener can still be chosen when all runs have been added.
    """

    options: tuple[str, ...]
    channels: tuple[str, ...]
    used: NDArray[np.bool_]  # (channels,) the arrays below hold only these
    kinds: tuple[Kind, ...]
    gram: NDArray[np.float64]  # (terms, terms)
    cross: NDArray[np.float64]  # (terms, LAGGED * used)
    covariance: NDArray[np.float64]  # (LAGGED * used,) * 2, of what the responses leave
    seconds: float
    examples: float  # rare stimuli of one option that were seen unattended

    def scaled(self, weight: float) -> "Sums":
        """Return the sums as if there had been `weight` times as much of the same EEG."""
        scaled = {name: weight * getattr(self, name) for name in ("gram", "cross", "seconds")}
        return replace(self, **scaled, examples=weight * self.examples)

    def __add__(self, later: "Sums") -> "Sums":
        """Pool two. The noisier counts for less, and a channel that one lacks is filled in."""
        if (later.used <= self.used).all():
            parts = self, later._filled_from(self)
        else:
            parts = self._filled_from(later), later
        seconds = np.array([self.seconds, later.seconds])
        whitener = Whitener(np.average([part.covariance for part in parts], 0, seconds))
        quiet = np.array([1 / whitener.power(part.covariance) for part in parts])
        a, b = map(Sums.scaled, parts, quiet / np.average(quiet, weights=seconds))
        return replace(
            b,
            gram=a.gram + b.gram,
            cross=a.cross + b.cross,
            covariance=np.average([a.covariance, b.covariance], 0, [a.seconds, b.seconds]),
            seconds=a.seconds + b.seconds,
            examples=a.examples + b.examples,
        )

    def _filled_from(self, donor: "Sums") -> "Sums":
        """Return the sums with the donor's channels, predicting missing ones from the rest."""
        if (self.used == donor.used).all():
            return self
        own, known = np.tile(donor.used[self.used], LAGGED), np.tile(self.used[donor.used], LAGGED)
        among = donor.covariance[known][:, known]
        ridge = FRONT_END.ridge[0] * np.diag(among.diagonal())
        fill = np.linalg.solve(among + ridge, donor.covariance[known])
        fill[:, known] = np.eye(known.sum())
        unexplained = np.eye(len(known))
        unexplained[known] -= fill
        covariance = fill.T @ self.covariance[own][:, own] @ fill
        covariance += unexplained.T @ donor.covariance @ unexplained
        return replace(
            self, used=donor.used, cross=self.cross[:, own] @ fill, covariance=covariance
        )

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "used": self.used.tolist(),
            "gram": documents.pack_symmetric(self.gram, "<f8"),
            "cross": documents.pack(self.cross, "<f8"),
            "covariance": documents.pack_symmetric(self.covariance, "<f8"),
        }

    @classmethod
    def from_json(cls, content: Any) -> Self:
        """Read stored sums. Raises ValueError if they are damaged."""
        stored = _StoredSums.model_validate(content)
        terms = (len(stored.kinds) + 2) * response_steps(FRONT_END)
        columns = LAGGED * sum(stored.used)
        gram = documents.unpack_symmetric(stored.gram, terms, "<f8")
        cross = documents.unpack(stored.cross, "<f8").reshape(terms, columns)
        covariance = documents.unpack_symmetric(stored.covariance, columns, "<f8")
        return cls(*stored.fields(), gram, cross, covariance, stored.seconds, stored.examples)
