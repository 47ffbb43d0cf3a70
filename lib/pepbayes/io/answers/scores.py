"""What a score means, by its name in the PSI-MS ontology or in a tool's own words."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pepbayes.io.answers.answer import Answer

_MEANINGS = {
    "": r"protein|group|isoform|proteoform|delta|rank|threshold|modification|phospho|locali[sz]",
    "score": r"(?:^|[\s:])-[\s\d*]*(?:log|lg|ln)|\bln\(",
    "expectation": r"local.?fdr|lfdr|\bpep\b|_pep$|posterior.?error|error.prob|expect"
    r"|(?:\b|_|spec)[ep].?val|logprob|p-score",
    "q_value": r"q.?val|fdr|false.discovery",
    "probability": r"probability",
}
"""The first that fits. An `expectation` is any chance of error: lower is better."""
_ONTOLOGY = {
    "MS:1001491": "q-value",  # Percolator's
    "MS:1001493": "PEP",
    "MS:1002054": "q-value",  # MS-GF+'s
    "MS:1002053": "e-value",
    "MS:1002257": "e-value",  # Comet's
    "MS:1002350": "PSM-level global FDR",
    "MS:1002351": "PSM-level local FDR",
    "MS:1002352": "PSM-level p-value",
    "MS:1002353": "PSM-level e-value",
    "MS:1002354": "PSM-level q-value",
}
"""OpenMS names scores by their accessions alone."""
_SCORE = re.compile(r"score|xcorr", re.IGNORECASE)
_LESS_FIT = re.compile(r"pep(?:tide)?.?(?:level|q)|distinct|spec.?e|denovo", re.IGNORECASE)


@lru_cache(maxsize=1024)
def meaning(name: str) -> str:
    """The field of `Answer` that a number of this name belongs in, or nothing."""
    name = _ONTOLOGY.get(name, name).lower()
    for field, pattern in _MEANINGS.items():
        if re.search(pattern, name):
            return field
    return "score" if _SCORE.search(name) else ""


def with_scores(answer: Answer, scores: Iterable[tuple[str, float | None]]) -> Answer:
    """Of several with one meaning the first counts, and a spectrum's before its peptide's."""
    fields: dict[str, Any] = {}
    for name, value in sorted(scores, key=lambda score: bool(_LESS_FIT.search(score[0]))):
        if value is not None and (field := meaning(name)):
            fields.setdefault(field, value)
    return replace(answer, **fields)
