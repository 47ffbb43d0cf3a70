"""Write the report of a finished run."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from pepbayes.io.provenance import PROVENANCE
from pepbayes.io.text import read_text
from pepbayes.report.methods import methods
from pepbayes.report.page import packed_plotly, write_page
from pepbayes.report.part import PAGE_ITEMS, Part, Source
from pepbayes.stages.massome.plan import INDEX

_FRAME_BYTES = 400_000  # text, style, scripts and the tags around the blocks
_MAX_PROBLEMS = 12
_SCRIPTS = {
    "sequencing": ["spectrum.js", "sequencing.js"],
    "quantification": ["fit.js", "calibration.js", "plate.js", "quantification.js"],
    "cohort": ["network.js", "classifiers.js", "cohort.js"],
    "naming": ["massome.js", "naming.js"],
}


def write_report(directory: Path, options: Mapping[str, Any], page: str) -> None:
    provenance = json.loads(read_text(directory / PROVENANCE))
    source = Source(directory, provenance["config"], options["max_rows"], options["max_spectra"])
    frame = Part("methods", "Methods", int(1e6 * options["max_megabytes"]) - _FRAME_BYTES)
    frame.add("plotly", packed_plotly())
    inputs = [
        {key: row[key] for key in ("file", "bytes", "sha256")} for row in provenance["inputs"]
    ]
    frame.add_first(
        "inputs", lambda n: {"count": len(inputs), "rows": inputs[:n]}, len(inputs), 0.05
    )

    # Each branch may take an equal share of what the ones before it have left.
    builders, room = _builders(source), frame.room
    parts: list[Part] = []
    for number, build in enumerate(builders):
        share = room // (len(builders) - number)
        parts.insert(0, build(room=share))
        room -= share - parts[0].room
    problems = [("Config", provenance["warnings"]), *((p.title, p.problems) for p in parts)]
    paragraphs, papers = methods(provenance)
    write_page(
        page,
        "report.html",
        ["core.js", "plots.js", *(name for p in parts for name in _SCRIPTS[p.key]), "report.js"],
        {name: block for part in (frame, *parts) for name, block in part.blocks.items()},
        title=options["title"],
        parts=parts,
        problems=[(title, _shortened(texts)) for title, texts in problems if texts],
        paragraphs=paragraphs,
        papers=papers,
        settings=_shortened_text(
            yaml.safe_dump(provenance["config"], sort_keys=False, allow_unicode=True)
        ),
        versions=provenance["versions"],
        page_items=PAGE_ITEMS,
    )


def _builders(source: Source) -> list[Callable[..., Part]]:
    """The last tab first. Only what a run needs is imported."""
    builders: list[Callable[..., Part]] = []
    if cohort := source.config.get("cohort"):
        from pepbayes.report.cohort import cohort_part
        from pepbayes.report.naming import naming_part, read_candidates
        from pepbayes.stages.massome.index_massome import load_index

        candidates = read_candidates(source) if cohort["massome"] else {}
        if cohort["massome"]:
            index = load_index(source.directory / INDEX)
            builders.append(partial(naming_part, source, candidates, index))
        builders.append(partial(cohort_part, source, candidates))
    if "quantify" in source.config:
        from pepbayes.report.quantification import quantification_part

        builders.append(partial(quantification_part, source))
    if "sequence" in source.config:
        from pepbayes.report.sequencing import sequencing_part

        builders.append(partial(sequencing_part, source))
    return builders


def _shortened(texts: list[str]) -> list[str]:
    more = len(texts) - _MAX_PROBLEMS
    return [*texts[:_MAX_PROBLEMS], f"And {more:,} more: see the logs."] if more > 1 else texts


def _shortened_text(text: str) -> str:
    return text if len(text) < 40_000 else f"{text[:40_000]}\n# the rest is in provenance.json"
