"""What a user should be told about a sequenced file as a whole."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.sequencing.recalibration.limits import FEWEST_SPECTRA
from pepbayes.spectrum import Floats

_ACQUISITION = ("negative_mode", "etd", "dia", "ion_mobility")
_REMEDIES = {
    "dia": " Make pseudo-spectra first, or raise max_isolation_width if this is DDA.",
    "ion_mobility": " msconvert merges them with --combineIonMobilitySpectra.",
}
_ENOUGH_SPECTRA = 100
_ENOUGH_ERRORS = 20
_ENOUGH_DE_NOVO = 5
_LEAST_MATCHED = 0.3
"""Of the spectra that de novo alone should get right. The right reference matches more than all."""
_TYPICAL_MASS = 1500.0


class Tally(NamedTuple):
    """The counts of one file."""

    file: str
    statuses: Counter[str]
    notes: Mapping[str, int]
    confident_errors_ppm: Floats
    coarse_precursors: bool = False
    fixed_windows: int = 0
    unsought_label: str | None = None
    """An isobaric label that the spectra show, though the modifications have none."""
    matched: int | None = None
    """With a reference, the confident answers that came from it."""
    expected_de_novo: float = 0.0
    """The sum of the de novo probabilities."""


def file_warnings(
    tallies: Iterable[Tally],
    precursor_tolerance: Tolerance,
    meanings: Mapping[str, str],
    recalibrated: bool = False,
) -> list[str]:
    """Sentences that each start with a file's name. `meanings` are those of the statuses."""
    return [
        f"{tally.file}: {text}"
        for tally in tallies
        for text in (
            *_unsequenced(tally, meanings),
            *_precursors(tally, precursor_tolerance, recalibrated),
            *_filled_in(tally),
            *_labelled(tally),
            *_wrong_reference(tally),
        )
    ]


def _labelled(tally: Tally) -> Iterator[str]:
    if label := tally.unsought_label:
        example = "TMT6plex" if label == "TMT" else "iTRAQ4plex"
        yield (
            f"its spectra show the reporter ions of {label}, so most peptides will be missed. Add "
            f"the label to fixed_modifications, as in {example}:K and {example}:N-term, and for "
            "amounts name the kit in 'reporters' under 'quantify'."
        )


def _filled_in(tally: Tally) -> Iterator[str]:
    if filled := tally.notes["builtin_filled_in"]:
        yield f"built-in candidates filled in for {_spectra(filled)} that had no other."


def _wrong_reference(tally: Tally) -> Iterator[str]:
    expected = tally.expected_de_novo
    if tally.matched is not None and expected >= max(
        _ENOUGH_DE_NOVO, tally.matched / _LEAST_MATCHED
    ):
        yield (
            f"the reference matched only {_spectra(tally.matched)}, while about {expected:,.0f} "
            "de novo peptides should be right. Check that the FASTA is of this sample's organism. "
            "The de novo answers stand."
        )


def _unsequenced(tally: Tally, meanings: Mapping[str, str]) -> Iterator[str]:
    total = tally.statuses.total()
    for status, count in tally.statuses.most_common():
        if status != "ok" and (status in _ACQUISITION or count > total / 4):
            yield (
                f"{count:,} of {_spectra(total)} could not be sequenced (status {status}: "
                f"{meanings[status]}).{_REMEDIES.get(status, '')}"
            )


def _precursors(tally: Tally, tolerance: Tolerance, recalibrated: bool) -> Iterator[str]:
    allowed_ppm = 1e6 * tolerance.daltons(_TYPICAL_MASS) / _TYPICAL_MASS
    errors, answered = tally.confident_errors_ppm, tally.statuses["ok"]
    if not answered and not tally.statuses["no_candidate"]:
        return
    if (windows := tally.fixed_windows) and len(errors) < answered / 10:
        yield (
            f"the same {windows} precursors recur throughout, as in DIA, whose scans mix peptides "
            "of unknown mass. Make pseudo-spectra first."
        )
    elif tally.coarse_precursors and allowed_ppm < 200:
        yield (
            f"the precursors seem coarser than the precursor tolerance of {tolerance}, so most "
            "peptides will be missed. For unit resolution set precursor_tolerance: 2.5 Da."
        )
    elif answered >= _ENOUGH_SPECTRA and len(errors) < answered / 100:
        yield (
            f"only {len(errors):,} of {_spectra(answered)} gave a confident peptide. Check the "
            f"precursor tolerance ({tolerance}), the instrument and the modifications."
        )
    elif recalibrated and answered >= FEWEST_SPECTRA:
        return  # the errors are the file's own, and the search did not suffer them
    elif len(errors) >= _ENOUGH_ERRORS and abs(shift := np.median(errors)) > allowed_ppm / 2:
        yield (
            f"the precursors are off by {shift:+.1f} ppm, near the edge of the precursor "
            f"tolerance of {tolerance}. Widen it, or recalibrate the file."
        )


def _spectra(count: int) -> str:
    return f"{count:,} spectr{'um' if count == 1 else 'a'}"
