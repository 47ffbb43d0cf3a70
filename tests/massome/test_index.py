import networkx
import numpy as np
import pytest
from pyteomics import mass

from pepbayes.chemistry.protein import Feature, Protein
from pepbayes.massome.closeness import closeness
from pepbayes.massome.forms import INTERNAL, FormSpace
from pepbayes.massome.index import build_index
from pepbayes.massome.network import Interactome
from pepbayes.massome.priors import protein_priors
from pepbayes.massome.search import search
from pepbayes.massome.sequenced import locate
from pepbayes.simulation.massome import shuffle_network

PF4 = (
    "MSSAAGFCASRPGLLFLGLLLLPLVVAFASAEAEEDGDLQCLCVKTTSQVRPRHITSLEVIKAGPHCPTAQLIATLKNGRKICLDLQAPLYKKIIK"
    "KLLES"
)


def forms(*proteins, mass_type="average", modified=False):
    limits = np.array([0.0]), np.array([np.inf])
    return next(search(build_index(proteins), *limits, mass_type, modified=modified))


def test_masses_of_any_stretch_agree_with_pyteomics(invented):
    proteins, index = invented
    rng = np.random.default_rng(1)
    for number in rng.integers(len(proteins), size=40):
        start, end = np.sort(rng.choice(len(proteins[number].sequence) + 1, 2, replace=False))
        sequence, offset = proteins[number].sequence[start:end], index.offsets[number]
        stretch = np.array(offset + start), np.array(offset + end)
        exact, average = (mass.calculate_mass(sequence, average=each) for each in (False, True))
        assert index.mass(*stretch, "monoisotopic") == pytest.approx(exact, abs=1e-5)
        assert index.mass(*stretch, "average") == pytest.approx(average, rel=1e-5)


@pytest.mark.parametrize("features", [(Feature("signal", 1, 31), Feature("chain", 32, 101)), ()])
def test_a_secreted_chain_loses_its_signal_and_closes_unlisted_disulfides(features):
    found = forms(Protein("P02776", PF4, features=features))
    [form] = [each for each in found if (each.start, each.bonds) == (31, 2)]
    assert form.mass + 1.007 == pytest.approx(7766.08, abs=0.06)
    assert not features or min(each.start for each in found) == 31


def test_an_initiator_methionine_may_stay_or_go():
    features = (Feature("initiator", 1, 1), Feature("chain", 2, 8))
    assert {each.start for each in forms(Protein("A", "MAGEKLLK", features=features))} == {0, 1}


@pytest.mark.parametrize(("letter", "readings"), [("B", "ND"), ("Z", "QE"), ("X", "GWLK")])
def test_an_ambiguous_residue_has_every_mass(letter, readings):
    masses = [each.mass for each in forms(Protein("A", f"GA{letter}K"), mass_type="monoisotopic")]
    for reading in readings:
        assert np.isclose(masses, mass.calculate_mass(f"GA{reading}K"), atol=1e-5).any()


def test_a_listed_modification_is_optional():
    protein = Protein("A", "GASEK", features=(Feature("modified", 3, 3, "Sulfoserine; by X"),))
    masses = {f.variant: f.mass for f in forms(protein, mass_type="monoisotopic", modified=True)}
    assert masses["listed sulfation"] - masses[""] == pytest.approx(79.95682, abs=1e-4)
    assert masses["sodium adduct"] - masses[""] == pytest.approx(21.98194, abs=1e-4)


def test_all_fragments_are_enumerated_when_there_is_room(invented):
    index = build_index(invented[0][:3])
    space = FormSpace(index, protein_priors(index, 1), "average", (1500, 4000))
    found = space.likeliest(10**9)
    stretches = {(start, end) for start, end, *_ in found.tolist()}
    for piece in index.pieces:
        for start in range(piece["start"], piece["end"]):
            ends = np.arange(start + 1, piece["end"] + 1)
            masses = index.mass(np.array(start), ends, "average")
            assert {(start, end) for end in ends[(masses > 1520) & (masses < 4000)]} <= stretches
    assert 0.2 < found["prior"][found["kind"] == INTERNAL].sum() < 1


def test_paths_and_neighbourhoods_agree_with_networkx(invented):
    network = invented[1].network
    graph = networkx.empty_graph(network.size)
    graph.add_edges_from(network.pairs.tolist())
    for source in range(0, 300, 37):
        lengths = networkx.single_source_dijkstra_path_length(graph, source)
        for target, path in enumerate(network.paths(source, range(300))):
            assert len(path) - 1 == lengths.get(target, -1)
            assert not path or networkx.is_path(graph, path)
        near = sorted(node for node, length in lengths.items() if length <= 2)
        assert network.neighbourhood([source], 2).tolist() == near


def test_a_hub_is_no_closer_on_average_than_any_other_protein():
    ring = [(k, k % 99 + 1) for k in range(1, 100)]
    network = Interactome.merge(100, [np.array([*ring, *((0, k) for k in range(1, 100))])])
    lift = closeness(network, np.full(100, 0.01), np.arange(100)).lift.toarray()
    assert lift.mean(axis=1) == pytest.approx(1, abs=0.02)
    assert lift[5, 6] > 10 * lift[5, 0]


def test_shuffling_keeps_degrees_and_little_else(invented):
    network = invented[1].network
    shuffled = shuffle_network(network, np.random.default_rng(0))
    assert (shuffled.degrees == network.degrees).all()
    assert sum(bool(network.sources_of(*pair)) for pair in shuffled.pairs.tolist()) < 40


def test_peptides_are_located_with_leucine_for_isoleucine():
    index = build_index([Protein("A", "GGPEPTIDEKK"), Protein("B", "PEPTLDEK")])
    assert locate(index, ["PEPTLDEK", "EKKPEPT", "GG"]) == {"PEPTLDEK": [2, 12]}
