"""How the spectra were sequenced."""

import os
from collections.abc import Iterator

from pepbayes.config.sequence import SequenceOptions
from pepbayes.io.schemas.proteins import PROTEINS
from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.schemas.reference import MATCHES
from pepbayes.io.schemas.sequence import OTHER_PEPTIDES, PEPTIDES
from pepbayes.report.results import Row, RunResults
from pepbayes.report.words import listed

_MASSES = ("precursor", "fragment")
_STARTS = {"builtin": "built-in", "random": "random", "outside": "other tools'"}


def describe_sequence(results: RunResults, given: Row) -> Iterator[str]:
    options = SequenceOptions.model_validate(given)
    ways = results[PEPTIDES].rows("status instrument started_from")
    used = {(row["instrument"], row["started_from"]) for row in ways if row["status"] == "ok"}
    if not used:
        yield "No MS2 spectrum could be sequenced."
        return
    yield from _recalibration(results)
    yield from _denoising(options)
    starts = {each for _, started in used for each in (started or "").split("+")}
    yield from _search(options, [words for key, words in _STARTS.items() if key in starts])
    tolerances = results[PEPTIDES].metadata["fragment_tolerance"]
    instruments = sorted({instrument for instrument, _ in used})
    fragments = (f"{tolerances[name]} ({name.replace('_', ' ')})" for name in instruments)
    search = options.search()
    yield (
        f"The precursor tolerance was {search.precursor_tolerance}, with isotope errors of "
        f"{listed(map(str, search.isotope_errors))}, and the fragment tolerance "
        f"{listed(fragments)}."
    )
    if reference := given.get("reference"):
        yield from _reference(results, listed(map(os.path.basename, reference), 10))
    limit = options.max_q_value
    if options.is_published:
        yield f"Peptides with a posterior of at least {1 - limit:g} were kept."
    elif reference:
        yield f"Within each origin, peptides with a q-value of at most {limit:g} were kept."
    else:
        yield f"Peptides with a model-based q-value of at most {limit:g} were kept."
    if options.proteins:
        yield f"They were then mapped to {os.path.basename(options.proteins)}."
    if len(results[PROTEINS]):
        yield "Proteins were grouped by parsimony, with q-values from picked target-decoy groups."


def _reference(results: RunResults, files: str) -> Iterator[str]:
    yield (
        f"The peptides of {files}, and those one substitution or one unlisted modification away, "
        "competed with the de novo answers under the same model, beside reversed decoys."
    )
    learned = list(results[MATCHES].metadata.get("learned", {}).values())
    if count := sum(each["cross_validated"] for each in learned):
        timed = " with retention times" * any(each["retention_model"] for each in learned)
        where = _in_some(count, len(learned))
        yield f"Matches were rescored{timed} by a model cross-validated on each file{where}."
    if len(results[OTHER_PEPTIDES]):
        yield "Mixed spectra were searched for a second peptide."


def _recalibration(results: RunResults) -> Iterator[str]:
    files = list(results[RECALIBRATION].rows())
    counts = {kind: sum(bool(row[f"{kind}_shift_ppm"]) for row in files) for kind in _MASSES}
    if kinds := listed(kind for kind, count in counts.items() if count):
        where = _in_some(max(counts.values()), len(files))
        yield f"{kinds.capitalize()} masses were recalibrated on confident peptides{where}."
    if any(row["survey_scans"] for row in files):
        yield "Precursors' charges and monoisotopic peaks were checked in the MS1 scans."


def _denoising(options: SequenceOptions) -> Iterator[str]:
    if options.threshold.deisotope:
        yield "High-resolution fragments were deisotoped."
    if (threshold := options.threshold_method) != "none":
        paper = "Lewis et al. 2018" if threshold == "lewis" else "Offei 2017"
        yield f"MS2 spectra were thresholded ({threshold}; {paper})."
    if options.binning.method != "none":
        yield f"Peaks were binned ({options.binning.method}; Offei 2017)."


def _search(options: SequenceOptions, starts: list[str]) -> Iterator[str]:
    model = {
        "lewis": "the Bayesian model of Lewis et al. 2018",
        "acquah": "the Bayesian model of Lewis et al. 2018 with the ion types of Acquah 2017",
        "learned": "pepbayes' learned fragmentation model, in a search after Lewis et al. 2018",
    }.get(options.model, f"the trained model {options.model}, in a search after Lewis et al. 2018")
    yield (
        f"Peptides were sequenced de novo by Markov chain Monte Carlo under {model}"
        + f", from {listed(starts)} candidates" * bool(starts)
        + f", at {options.effort} effort."
    )
    fixed, variable = (
        listed(each, 50) or "none"
        for each in (options.fixed_modifications, options.variable_modifications)
    )
    enzyme = options.enzyme + ", unless the sample sheet named another" * bool(options.samples)
    yield (
        f"They had {options.min_length} to {options.max_length} residues (enzyme: {enzyme}; fixed "
        f"modifications: {fixed}; variable modifications: {variable}), and leucine and isoleucine "
        "were not told apart de novo."
    )


def _in_some(count: int, files: int) -> str:
    return f", in {count:,} of {files:,} files" if count < files else ""
