"""Write the report of a finished run."""

from collections.abc import Iterator
from pathlib import Path

import yaml

from pepbayes.config.report import ReportSettings
from pepbayes.io.schemas.proteins import PROTEINS
from pepbayes.io.schemas.proteins_quantified import PROTEIN_QUANTITIES
from pepbayes.io.schemas.quantify import QUANTITIES
from pepbayes.io.schemas.reporters import REPORTER_CHANNELS
from pepbayes.report.colours import group_order, page_block
from pepbayes.report.contents import PageContents
from pepbayes.report.methods import methods
from pepbayes.report.page import packed_plotly, write_page
from pepbayes.report.proteins import add_proteins
from pepbayes.report.quantification import add_quantification
from pepbayes.report.reporters import add_reporters
from pepbayes.report.results import RunResults, as_columns
from pepbayes.report.sequencing import add_sequencing, confident_peptides
from pepbayes.report.words import TabSummary
from pepbayes.stages.massome.plan import INDEX

_FRAME_BYTES = 300_000  # text, style and scripts
_MAX_PROBLEMS = 12
_MAX_SETTINGS = 40_000


def write_report(provenance: Path, page: Path, settings: ReportSettings) -> None:
    """`provenance` lies in the run's folder `results`, and lists the tables beside it."""
    results, contents = RunResults(provenance.parent.parent), PageContents(settings, _FRAME_BYTES)
    contents.add("plotly", packed_plotly())
    contents.add("page", page_block(group_order(results)))
    contents.add_rows("inputs", as_columns(results.provenance["inputs"], "file bytes sha256"), 0.05)
    summaries = list(_add_tabs(results, contents))
    contents.fill()

    problems = {"Config": results.provenance["warnings"]}
    problems |= {each.title: each.problems for each in summaries}
    paragraphs, papers = methods(results)
    options = yaml.safe_dump(results.config, sort_keys=False, allow_unicode=True)
    if len(options) > _MAX_SETTINGS:
        options = f"{options[:_MAX_SETTINGS]}\n# the rest is in provenance.json"
    write_page(
        page,
        "report.html",
        [*(each.key for each in summaries), "methods"],
        contents.blocks,
        title=settings.title,
        summaries=summaries,
        problems=[(title, _shortened(texts)) for title, texts in problems.items() if texts],
        paragraphs=paragraphs,
        papers=papers,
        settings=options,
        versions=results.provenance["versions"],
    )


def _add_tabs(results: RunResults, contents: PageContents) -> Iterator[TabSummary]:
    peptides = confident_peptides(results)
    if "sequence" in results.config:
        yield add_sequencing(results, contents, peptides)
    if PROTEINS in results or len(results[PROTEIN_QUANTITIES]):
        yield add_proteins(results, contents, peptides)
    if QUANTITIES in results:
        yield add_quantification(results, contents)
    if REPORTER_CHANNELS in results:
        yield add_reporters(results, contents)
    if "cohort" in results.config:
        yield from _add_cohort_tabs(results, contents)


def _add_cohort_tabs(results: RunResults, contents: PageContents) -> Iterator[TabSummary]:
    """Only a run with a cohort pays for these imports."""
    from pepbayes.io.massome.store import read_index
    from pepbayes.report.cohort import add_cohort
    from pepbayes.report.cohort_results import CohortResults
    from pepbayes.report.naming import add_naming, gene_names

    cohort = CohortResults(results)
    index = read_index(results.directory / INDEX) if results.config["cohort"]["massome"] else None
    yield add_cohort(cohort, contents, gene_names(index) if index else {})
    if index:
        yield add_naming(cohort, contents, index)


def _shortened(texts: list[str]) -> list[str]:
    more = len(texts) - _MAX_PROBLEMS
    return [*texts[:_MAX_PROBLEMS], f"And {more:,} more: see the logs."] if more > 1 else texts
