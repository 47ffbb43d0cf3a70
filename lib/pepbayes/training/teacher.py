"""What MS²PIP expects of peptides that no training spectrum shows.

MS²PIP (Declercq et al., "Updated MS²PIP web server supports cutting-edge proteomics applications",
2023) was fitted to far more spectra than we have. It is asked about each labelled peptide and about
random relatives of it; `transplant.onto_relative` then scales the real peaks by the ratio of the
two answers. Only the building of the shipped models needs it.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.guide import Singles
from pepbayes.training.examples import Example, Relative

_BASIC = [LETTERS.index(letter) for letter in "KRH"]
_TAGGED_SHARE = 0.3
"""Of the relatives of high-resolution spectra."""
_MODELS = {"high_resolution": "HCDch2", "ion_trap": "CIDch2"}
_FLOOR = 0.001
_HEAVIEST_DA = 4400.0

Question = tuple[str, int]
"""A peptide's letters, and its charge."""
Teacher = Callable[[str, list[Question]], Singles]
"""From a model's name and questions to log2(share + 0.001), by series and by bond of them all."""


def add_relatives(
    examples: list[Example],
    frequencies: Singles,
    trigrams: Singles,
    relatives: int,
    teacher: Teacher,
    rng: np.random.Generator,
) -> list[Example]:
    """Give each plain example so many relatives for every 15 residues, as long ones are rare."""
    chances = frequencies * np.exp(trigrams[..., :-1])
    chances[..., _BASIC] = 0.0
    cumulative = np.cumsum(chances / chances.sum(axis=-1, keepdims=True), axis=-1)
    families = [
        [
            (_draw_relative(example.peptide.sequence, cumulative, rng), rng.random() < tagged_share)
            for tagged_share in [_TAGGED_SHARE * (example.instrument == "high_resolution")]
            for _ in range(round(relatives * len(example.peptide) / 15) * _is_plain(example))
        ]
        for example in examples
    ]
    asked = defaultdict[str, set[Question]](set)
    for example, family in zip(examples, families, strict=True):
        for letters, tagged in [(example.peptide.sequence, False), *family] if family else ():
            for model in (_MODELS[example.instrument], *["TMT"] * tagged):
                asked[model].add((letters, example.charge))
    answers = {model: _ask(teacher, model, sorted(each)) for model, each in asked.items()}

    def expect(example: Example, letters: str, tagged: bool = False) -> Singles:
        plain = answers[_MODELS[example.instrument]][letters, example.charge]
        # The model of tags knows singly charged ions only.
        return np.r_[answers["TMT"][letters, example.charge], plain[2:]] if tagged else plain

    def with_family(example: Example, family: list[tuple[str, bool]]) -> Example:
        found = tuple(Relative(*each, expect(example, *each)) for each in family)
        return replace(example, relatives=found, expected=expect(example, example.peptide.sequence))

    pairs = zip(examples, families, strict=True)
    return [with_family(example, family) if family else example for example, family in pairs]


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


def _ask(teacher: Teacher, model: str, questions: list[Question]) -> dict[Question, Singles]:
    """The log share of the intensity, by main ion and bond. It is never below the noise."""
    shares = np.maximum(teacher(model, questions) * np.log(2), np.log(_FLOOR)).astype(np.float32)
    ends = np.cumsum([len(letters) - 1 for letters, _ in questions])
    return dict(zip(questions, np.split(shares, ends[:-1], axis=1), strict=True))
