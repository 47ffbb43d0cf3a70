"""The jobs of `quantify`, called in the order of its rules."""

from pepbayes.config.quantify import QuantifyOptions
from pepbayes.io.schemas.elution import CHROMATOGRAMS, CHROMATOGRAMS_FILE, IDENTIFICATIONS_FILE
from pepbayes.io.schemas.quantify import CURVES, CURVES_FILE, RESULTS
from pepbayes.io.tables import read_rows
from pepbayes.stages.plan import Run
from pepbayes.stages.quantify.align_runs import Settled, align_runs
from pepbayes.stages.quantify.collect_curves import collect_curves
from pepbayes.stages.quantify.fit_envelopes import Measured, fit_envelopes
from pepbayes.stages.quantify.list_identifications import list_identifications
from pepbayes.stages.quantify.list_targets import list_targets
from pepbayes.stages.quantify.plan import files, plan
from pepbayes.stages.quantify.summarise_quantities import Results, summarise_quantities
from pepbayes.stages.quantify.survey_runs import survey_runs
from pepbayes.stages.quantify.tables.surveys import Aligned


def run_jobs(upstream=None, **options):
    """In the working directory. Returns the quantities."""
    planned = plan(QuantifyOptions(**options), Run(upstream=upstream or {}))
    found = None if planned.targets else _align(planned)
    work = {name: planned.work_files(name) for name in Measured._fields}
    for (chunk, pieces), *outputs in zip(planned.chunks.items(), *work.values(), strict=True):
        tables = (files.SURVEY.format(chunk=chunk), files.CONDITIONS, files.CONSENSUS)
        aligned = Aligned(*tables, files.SIGHTINGS) if found else Aligned()
        fit_envelopes(
            found, aligned, Measured(*outputs), pieces, planned.ions, planned.measure_settings
        )
    paths = (f"results/{name}.parquet" for name in Results._fields)
    results = Results(*(path for path in paths if path in planned.results))
    sheets = (planned.samples, planned.targets, planned.known_amounts, planned.summary_settings)
    summarise_quantities(work["scans"], work["readings"], found, results, *sheets)
    drawn = (work["curves"], work["chromatograms"], CURVES_FILE, CHROMATOGRAMS_FILE)
    collect_curves(*drawn, planned.sample_names)
    return table("quantities")


def _align(planned):
    tables = ("results/peptides.parquet", "results/distinct_peptides.parquet")
    sequenced = (None, None) if planned.searches else tables
    sources = (planned.identified_spectra, planned.searches, planned.identification_settings)
    list_identifications(*sequenced, IDENTIFICATIONS_FILE, *sources)
    list_targets(IDENTIFICATIONS_FILE, files.CANDIDATES, files.SIGHTINGS, planned.target_settings)
    chunks = planned.chunks | planned.lending_chunks
    for pieces, survey in zip(chunks.values(), planned.surveys, strict=True):
        survey_runs(files.CANDIDATES, files.SIGHTINGS, survey, pieces, planned.survey_settings)
    settled = Settled(files.TARGETS, files.CONDITIONS, files.CONSENSUS, "results/alignment.parquet")
    align_runs(files.CANDIDATES, planned.surveys, settled, planned.runs, planned.alignment_settings)
    return files.TARGETS


def table(name):
    schema = (RESULTS | {"curves": CURVES, "chromatograms": CHROMATOGRAMS})[name]
    return list(read_rows(f"results/{name}.parquet", schema))


def column(rows, name):
    return [row[name] for row in rows]
