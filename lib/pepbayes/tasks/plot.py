"""Find the spectrum, the fit or the figure that `pepbayes plot` is asked for, and draw it."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.errors import PepbayesError, suggest
from pepbayes.io.provenance import PROVENANCE
from pepbayes.io.schemas.quantify import CURVES, CURVES_FILE
from pepbayes.io.schemas.sequence import PEPTIDES
from pepbayes.io.spectra import read_spectra
from pepbayes.io.spectra.selection import scan_number
from pepbayes.io.stores import read_stores
from pepbayes.io.tables import pick_rows, read_arrays, read_metadata, read_rows
from pepbayes.io.text import excerpt
from pepbayes.report.annotation import match_fragments
from pepbayes.report.pictures import draw_fit, draw_spectrum
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE
from pepbayes.signal.analyzer import guess_analyzer
from pepbayes.signal.as_peaks import as_peaks
from pepbayes.spectrum import Spectrum


class SpectrumRequest(NamedTuple):
    """Which spectrum, and what to set beside it; None where the user did not say."""

    number: int | None
    scan: int | None
    file: str | None
    peptide: str | None
    tolerance: str | None


def is_run(path: Path) -> bool:
    return (path / PROVENANCE).is_file()


def plot_sequenced(directory: Path, request: SpectrumRequest, output: Path) -> None:
    """A spectrum of a finished run, by default its most probable."""
    path = _result(directory, "results/peptides.parquet", "sequence")
    table = read_arrays(path, PEPTIDES, ["file", "index", "scan", "probability"])
    files = list(dict.fromkeys(table["file"]))
    wanted = table["index"] >= 0
    if request.file:
        wanted &= table["file"] == _one_of(request.file, files, "file")
    if request.number is not None:
        wanted &= table["index"] == request.number
    if request.scan is not None:
        wanted &= table["scan"] == str(request.scan)
    rows = wanted.nonzero()[0].tolist()
    if not rows:
        remedy = "Take --index or --scan from results/peptides.tsv"
        raise PepbayesError("has no such spectrum", file=directory, remedy=remedy)
    if len(rows) > 1 and (request.number, request.scan) != (None, None):
        raise PepbayesError(
            "several files have this spectrum",
            file=directory,
            remedy=f"Add --file, as in {files[0]}",
        )
    best = max(rows, key=lambda k: table["probability"][k] if table["probability"][k] > 0 else 0)
    [row] = pick_rows(path, PEPTIDES, [best])
    stored = read_stores(directory)[row["file"]]
    if not stored.store.is_file():
        remedy = f"Run it again, or plot from {row['file']} itself with --index and --peptide"
        raise PepbayesError("its folder 'work' lacks the spectra", file=directory, remedy=remedy)
    [spectrum] = stored.pick([row["index"]])
    title, chances = f"{Path(row['file']).name}, index {row['index']}", ()
    if row["peptide"] and not request.peptide:
        request = request._replace(peptide=f"{row['peptide']}/{row['charge']}")
        title += f", probability {row['probability']:.2f}"
        chances = row["residue_probabilities"]
    tolerance = read_metadata(path, PEPTIDES)["fragment_tolerance"].get(row["instrument"])
    _draw(output, title, spectrum, request.peptide, request.tolerance or tolerance, chances or ())


def plot_from_file(path: Path, request: SpectrumRequest, output: Path) -> None:
    """An index counts MS2 spectra, as `peptides` does; in a file without any, all spectra."""
    has_ms2 = any(each.ms_level in (2, None) for each in read_spectra(path))
    if request.scan is None:
        spectra = read_spectra(path, ms_levels=(2,) if has_ms2 else None)
        spectrum, place = next(islice(spectra, request.number or 0, None), None), "index"
    else:
        found = (each for each in read_spectra(path) if scan_number(each) == request.scan)
        spectrum, place = next(found, None), "scan"
    place += f" {request.number or 0 if request.scan is None else request.scan}"
    if spectrum is None:
        remedy = "--index counts from 0, and --scan is the file's own number"
        raise PepbayesError(f"has no spectrum at {place}", file=path, remedy=remedy)
    peptide = request.peptide or spectrum.label
    spectrum = as_peaks(spectrum) if peptide else spectrum
    _draw(output, f"{path.name}, {place}", spectrum, peptide, request.tolerance, ())


def plot_fit(
    directory: Path, sample: str | None, target: str | None, number: int, output: Path
) -> None:
    """The fit of a target in one of a sample's spectra, counted from 0."""
    path = _result(directory, CURVES_FILE, "quantify")
    listing = list(enumerate(read_rows(path, CURVES, ["sample", "targets"])))
    if sample:
        sample = _one_of(sample, [row["sample"] for _, row in listing], "fitted sample")
        listing = [(k, row) for k, row in listing if row["sample"] == sample]
    if target:
        target = _one_of(target, [t for _, row in listing for t in row["targets"]], "fitted target")
        listing = [(k, row) for k, row in listing if target in row["targets"]]
    if number >= len(listing):
        cause = f"has {len(listing)} such fits"
        raise PepbayesError(cause, file=directory, remedy="--index counts them from 0")
    [row] = pick_rows(
        path, CURVES, [listing[number][0]], ("mz", "observed", "baseline", "components")
    )
    quality = "" if row["r_squared"] is None else f", R² {row['r_squared']:.4f}"
    draw_fit(output, f"{row['sample']}{quality}", row)


def plot_cohort(
    directory: Path, figure: str, contrast: str | None, feature: str | None, output: Path
) -> None:
    """By default of the first contrast, and of the feature that differs most clearly."""
    from pepbayes.report import cohort_pictures
    from pepbayes.report.cohort_results import CohortResults
    from pepbayes.report.results import RunResults

    draw = cohort_pictures.FIGURES[_one_of(figure, list(cohort_pictures.FIGURES), "figure")]
    if not is_run(directory) or "cohort" not in (results := RunResults(directory)).config:
        remedy = "Give the directory of a finished run with that section"
        raise PepbayesError("has no results of 'cohort'", file=directory, remedy=remedy)
    cohort = CohortResults(results)
    contrast = _one_of(contrast or cohort.contrast_names[0], cohort.contrast_names, "contrast")
    peaks = {row["gene"]: row["peak"] for row in reversed(cohort.features) if row["gene"]}
    peaks |= {row["peak"]: row["peak"] for row in cohort.features}
    name = _one_of(feature or cohort.features[0]["peak"], list(peaks), cohort.noun)
    draw(cohort_pictures.FigureRequest(cohort, contrast, peaks[name], output))


def _draw(
    output: Path,
    title: str,
    spectrum: Spectrum,
    proforma: str | None,
    tolerance: str | None,
    probabilities: Sequence[float],
) -> None:
    if not proforma:
        return draw_spectrum(output, title, spectrum)
    peptide = Peptide.parse(proforma)
    charge = peptide.charge or max(spectrum.charges, default=2)
    tolerance = (
        tolerance or DEFAULT_FRAGMENT_TOLERANCE[spectrum.analyzer or guess_analyzer(spectrum)]
    )
    matches = match_fragments(peptide, charge, spectrum, Tolerance.parse(tolerance))
    draw_spectrum(output, f"{proforma}: {title}", spectrum, peptide, matches, probabilities)


def _result(directory: Path, name: str, section: str) -> Path:
    if not (directory / name).is_file():
        remedy = "A fit is chosen by --sample and --target, a spectrum by --index or --scan"
        raise PepbayesError(f"has no results of '{section}'", file=directory, remedy=remedy)
    return directory / name


def _one_of(given: str, names: Sequence[str], what: str) -> str:
    """The name itself, or the only path that ends in it."""
    ending = {name for name in names if name.endswith(f"/{given}")}
    if given not in names and len(ending) != 1:
        raise PepbayesError(f"there is no {what} {excerpt(given)}", remedy=suggest(given, names))
    return given if given in names else ending.pop()
