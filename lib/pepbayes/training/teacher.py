"""What MS²PIP expects of peptides that no training spectrum shows.

MS²PIP (Declercq et al., "Updated MS²PIP web server supports cutting-edge proteomics applications",
2023) was fitted to far more spectra than we have. It is asked about each labelled peptide and about
random relatives of it; `transplant.onto_relative` then scales the real peaks by the ratio of the
two answers. Only the building of the shipped models needs it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.guide import Singles
from pepbayes.training.examples import Example, Relative

_BASIC = [LETTERS.index(letter) for letter in "KRH"]
_TAGGED_SHARE = 0.3
"""Of the relatives of high-resolution spectra."""
_ASKED_AT_ONCE = 5000
_HEAVIEST_DA = 4400.0

Question = tuple[str, int]
"""A peptide's letters, and its charge."""


def add_relatives(
    examples: list[Example],
    frequencies: Singles,
    trigrams: Singles,
    relatives: int,
    rng: np.random.Generator,
) -> list[Example]:
    """Give each plain example so many relatives for every 15 residues, as long ones are rare."""
    chances = frequencies * np.exp(trigrams[..., :-1])
    chances[..., _BASIC] = 0.0
    cumulative = np.cumsum(chances / chances.sum(axis=-1, keepdims=True), axis=-1)
    drawn = [
        (index, _draw_relative(example.peptide.sequence, cumulative, rng), tagged)
        for index, example in enumerate(examples)
        if _is_plain(example)
        for _ in range(round(relatives * len(example.peptide) / 15))
        for tagged in [example.instrument == "high_resolution" and rng.random() < _TAGGED_SHARE]
    ]
    own = list(_ask([(each.peptide.sequence, each.charge) for each in examples], "HCDch2"))
    questions = [(letters, examples[index].charge) for index, letters, _ in drawn]
    with_tags = _ask([each for each, (*_, tag) in zip(questions, drawn, strict=True) if tag], "TMT")
    found: list[list[Relative]] = [[] for _ in examples]
    for (index, letters, tagged), expected in zip(drawn, _ask(questions, "HCDch2"), strict=True):
        if tagged:  # that model knows singly charged ions only
            expected[:2] = next(with_tags)
        found[index].append(Relative(letters, tagged, own[index], expected))
    return [replace(e, relatives=tuple(each)) for e, each in zip(examples, found, strict=True)]


def _is_plain(example: Example) -> bool:
    peptide = example.peptide
    usual = all(round(each.mass) in (16, 57) for each in peptide.all_modifications())
    return usual and not peptide.n_term and peptide.mass < _HEAVIEST_DA


def _draw_relative(sequence: str, cumulative: Singles, rng: np.random.Generator) -> str:
    """The basic residues hold the charges, so they stay. The others follow the sequence prior."""
    before = previous = len(LETTERS)
    letters = ""
    for letter, chance in zip(sequence, rng.random(len(sequence)) * 0.99999, strict=True):
        if letter not in "KRH":
            letter = LETTERS[cumulative[before, previous].searchsorted(chance, "right")]
        letters += letter
        before, previous = previous, LETTERS.index(letter)
    return letters


def _ask(questions: Sequence[Question], model: Literal["HCDch2", "TMT"]) -> Iterator[Singles]:
    """The log share of the intensity, by main ion and by bond from the N-terminus."""
    from ms2pip import predict_batch
    from psm_utils import PSM, PSMList

    def spell(letters: str, charge: int) -> str:
        letters = letters.replace("C", "C[+57.0215]")
        if model == "TMT":
            letters = "[+229.1629]-" + letters.replace("K", "K[+229.1629]")
        return f"{letters}/{charge}"

    for start in range(0, len(questions), _ASKED_AT_ONCE):
        asked = questions[start : start + _ASKED_AT_ONCE]
        matches = [PSM(peptidoform=spell(*each), spectrum_id=0) for each in asked]
        for result in predict_batch(PSMList(psm_list=matches), model=model, processes=1):
            series = result.predicted_intensity.items()
            by_bond = [values[::-1] if "y" in name else values for name, values in series]
            yield np.log(np.maximum(2 ** np.array(by_bond, np.float32) - 0.001, 0.0) + 3e-4)
