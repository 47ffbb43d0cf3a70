"""The index and the screen of a reference, against plain enumeration."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pepbayes.chemistry.elements import WATER
from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.residues import STANDARD_RESIDUES
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.sequencing.learned.hypotheses import Hypothesis
from pepbayes.sequencing.learned.landscape import Landscape
from pepbayes.sequencing.reference import screen
from pepbayes.sequencing.reference.changes import make_changes
from pepbayes.sequencing.reference.forms import MAX_VARIABLE, Forms, letter_masses
from pepbayes.sequencing.reference.index import (
    LENGTH_BITS,
    make_index,
    occurrences,
    shortest_matches,
    spans_by_mass,
    unpack,
)
from pepbayes.sequencing.reference.ions import agreement
from pepbayes.sequencing.reference.proteome import is_decoy, locate, make_proteome, stretch
from pepbayes.sequencing.reference.tags import TagSearch
from pepbayes.sequencing.settings import MAX_LENGTH, SearchSettings

RNG = np.random.default_rng(0)
PROTEINS = ["A" + "".join(RNG.choice(list(STANDARD_RESIDUES), 150)) for _ in range(20)]
EVERY_MASS = np.array([0.0]), np.array([1e5])


def settings(fixed=(), variable=(), enzyme="trypsin"):
    rules = (tuple(map(ModificationRule.parse, each)) for each in (fixed, variable))
    return SearchSettings(Tolerance(20, "ppm"), Tolerance(0.02, "Da"), parse_enzyme(enzyme), *rules)


def indexed(proteins, enzyme="trypsin"):
    return make_index(make_proteome(proteins, parse_enzyme(enzyme)), letter_masses(()))


def spelt(index, spans):
    return [stretch(index.proteome, *unpack(span)) for span in spans.tolist()]


def listed(index, decoy=False):
    spans = spans_by_mass(index, *EVERY_MASS)
    return spelt(index, spans[is_decoy(index.proteome, unpack(spans)[0]) == decoy])


@pytest.mark.parametrize("name", ["trypsin", "Asp-N", "Glu-C", "chymotrypsin", "[KR]|{P},[X]|[D]"])
def test_the_listed_peptides_are_the_digest_and_each_has_a_decoy_of_its_letters(name):
    index, enzyme = indexed(PROTEINS, name), parse_enzyme(name)
    digest = [p for each in PROTEINS for p in enzyme.digest(each, 2) if 5 <= len(p) <= MAX_LENGTH]
    targets, decoys = listed(index), listed(index, decoy=True)
    assert Counter(targets) == Counter(digest)
    masses = [Peptide(each).mass - WATER for each in targets]
    assert index.peptide_masses == pytest.approx(masses, abs=1e-3)
    assert [sorted(each) for each in decoys] == [sorted(each) for each in targets]
    assert len(set(decoys) & set(targets)) < 0.02 * len(targets)


def test_without_an_enzyme_nothing_is_listed_and_a_decoy_is_the_whole_protein_reversed():
    index = indexed(["ACDEFGHK"], "none")
    assert not listed(index)
    assert index.proteome.text.tobytes() == b"*ACDEFGHK**KHGFEDCA*"


def test_a_stop_ends_a_peptide_an_unknown_letter_spoils_it_and_a_first_methionine_may_go():
    index = indexed(["MASTVEK", "AAGGSS*VVEEDD", "GGAAXVVDDKLLUEEGR", "JJGGAAK"])
    expected = {"MASTVEK", "ASTVEK", "AAGGSS", "VVEEDD", "LLUEEGR", "LLGGAAK"}
    assert set(listed(index)) == expected


def test_a_peptide_is_in_the_proteins_whose_cuts_explain_it_best_with_i_as_l():
    index = indexed(["GGKLVNELTEKAA", "GGALVNELTEKAA", "IVNEITEK"])
    proteins, offsets = locate(index.proteome, occurrences(index, 4, 8))
    assert list(zip(proteins, offsets, strict=True)) == [(0, 3), (2, 0)]


@pytest.mark.parametrize(
    ("residues", "enzyme", "lengths"),
    [
        (1_500_000, "trypsin", (6, 5)),
        (4_500_000, "trypsin", (7, 5)),
        (11_000_000, "trypsin", (7, 6)),
        (1_500_000, "none", (6, 6)),
    ],
)
def test_a_larger_reference_needs_longer_matches(residues, enzyme, lengths):
    index = indexed(PROTEINS, enzyme)
    grown = index.proteome._replace(text=np.zeros(2 * residues, np.uint8))
    assert shortest_matches(index._replace(proteome=grown)) == lengths


def flat_premise(mass, reach):
    hypothesis = Hypothesis(2, mass - reach, mass + reach, mass, reach / 5, 0.0, mass, 0.0, 0.0)
    zeros = np.zeros(1, np.float32)
    flat = Landscape(zeros, 1.0, 0.0, 0.0, 0.0, np.zeros(1, np.uint16), np.zeros(1), zeros)
    return screen.Premise(hypothesis, flat, mass)


def screened(sequence, search, mass, reach, changed_rows):
    proteome, forms = make_proteome([sequence], search.enzyme), Forms(search)
    changes, names = make_changes(search)
    rules = screen.Rules(proteome, forms.table, changes, 5, 5, 40)
    plain, changed = screen.make_shortlist(300), screen.make_shortlist(changed_rows)
    spans, room = np.array([(1 << LENGTH_BITS) + len(sequence)]), np.empty(MAX_LENGTH, np.uint8)
    screen.screen(rules, flat_premise(mass, reach), spans, plain, changed, room)
    return forms, names, plain.rows, changed.rows


def test_every_form_with_up_to_three_variable_modifications_is_screened():
    variable = ["Oxidation:M", "Phospho:ST", "Sulfo:S", "Deamidated:N", "Acetyl:N-term"]
    search = settings(["TMT6plex:K"], variable)
    forms, _, plain, _ = screened("AMSNTMK", search, 1000.0, 900.0, 0)
    rows = plain.codes[np.isfinite(plain.scores), :7]
    choices = [
        ["A", "[Acetyl]-A"],
        ["M", "M[Oxidation]"],
        ["S", "S[Phospho]", "S[Sulfo]"],
        ["N", "N[Deamidated]"],
        ["T", "T[Phospho]"],
        ["M", "M[Oxidation]"],
    ]
    expected = {"".join(each) for each in product(*choices)}
    expected = {f"{each}K[TMT6plex]" for each in expected if each.count("[") <= MAX_VARIABLE}
    assert {"".join(forms.spell("AMSNTMK", row)) for row in rows} == expected
    excesses = {round(Peptide.parse(each).mass - Peptide("AMSNTMK").mass, 3) for each in expected}
    offered = forms.excesses(0, 2) + forms.letter_masses.sum() - letter_masses(()).sum()
    assert all(np.abs(offered - each).min() < 0.002 for each in excesses)


def test_a_shift_is_offered_as_each_substitution_that_has_its_mass_but_never_as_n_to_d():
    for shift, expected in (
        (14.01565, {"AVNDATK", "GLNDATK", "GVQDATK", "GVNEATK"}),
        (0.984, set()),
    ):
        mass = Peptide("GVNDATK").mass - WATER + shift
        forms, names, _, changed = screened("GVNDATK", settings(), mass, 0.005, 40)
        rows = changed.codes[changed.changes == screen.SUBSTITUTION, :7]
        assert {"".join(forms.tokens[code].letter for code in row) for row in rows} == expected
    best = changed.scores.argmax()
    assert (names[changed.changes[best]], changed.positions[best]) == ("Deamidated", 2)


def test_a_change_may_displace_a_fixed_modification_but_never_doubles_it():
    search = settings(["TMT6plex:N-term", "TMT6plex:K"])

    def offered(truth):
        mass = Peptide.parse(truth).mass - WATER
        _, names, _, changed = screened("QAYGK", search, mass, 0.003, 40)
        named = np.isfinite(changed.scores) & (changed.changes >= 0)
        return {changed.positions[at]: names[changed.changes[at]] for at in np.flatnonzero(named)}

    assert offered("[-17.0265]-QAYGK[TMT6plex]")[0] == "Gln->pyro-Glu instead of TMT6plex"
    assert offered("[TMT6plex]-QAY[TMT6plex]GK[TMT6plex]") == {2: "TMT6plex"}


def test_the_loss_of_a_labelled_first_residue_is_no_modification():
    search = settings(["TMT6plex:N-term"])
    for added, offered in ((0.0, False), (0.5, True)):
        mass = Peptide.parse("[TMT6plex]-AYGK").mass - WATER + added
        changed = screened("LAYGK", search, mass, 0.003, 40)[-1]
        assert np.isfinite(changed.scores).any() == offered


@pytest.mark.parametrize(
    ("other", "share"), [("LQNDK", 1.0), ("LGANDK", 5 / 6), ("LQDDK", 4 / 5), ("QLNDK", 4 / 5)]
)
def test_only_the_same_peptide_agrees_wholly(other, share):
    one, other = (np.cumsum(Peptide(each).residue_masses()) for each in ("IQNDK", other))
    assert agreement(one, other, 0.014) == agreement(other, one, 0.014) == share


def test_tags_lead_to_a_peptide_with_open_ends_and_to_one_with_a_change():
    search = replace(settings(), variable_modifications=())
    index, peptide = indexed([*PROTEINS, "GGKAAVNELTEFAGSK"]), "AAVNELTEFAGSK"
    tags = TagSearch(index, Forms(search), 0.014, 1000)
    for sequence, parent in (("VNELTEFA", "VNELTEFA"), ("AAVWELTEFAGSK", peptide)):
        masses = np.cumsum([0.0, *Peptide(sequence).residue_masses()[::-1]])
        assert parent in spelt(index, tags.spans(masses, np.full(len(masses), 3.0)))
