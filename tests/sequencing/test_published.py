"""The models of Lewis et al. and of Acquah, against the papers' numbers and brute force."""

from itertools import pairwise, product

import numpy as np
import pytest
from numba import njit
from scipy.special import gammaln, logsumexp

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.proforma import Peptide
from pepbayes.config.ion_types import PUBLISHED_OFFSETS
from pepbayes.config.sequence import SequenceOptions
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.guide import flat_guide
from pepbayes.sequencing.memory import make_memory, recall
from pepbayes.sequencing.moves import Mixture, Moves, propose
from pepbayes.sequencing.published import chain, likelihood, marginal
from pepbayes.sequencing.published.priors import count_pairs, sequence_prior
from pepbayes.sequencing.published.sequencer import PublishedSequencer
from pepbayes.sequencing.sampler import build_sampler, make_chain
from pepbayes.sequencing.sequencer import search_settings
from pepbayes.sequencing.space import make_blocks, make_space
from pepbayes.sequencing.starts import Start
from pepbayes.simulation.lewis import section_starts, simulate_laplace, simulate_poisson
from pepbayes.spectrum import Spectrum


def sequencer(model="lewis", instrument="ion_trap", **published):
    options = SequenceOptions(spectra="-", model=model, published=published)
    return PublishedSequencer(
        model, search_settings(options.search(), instrument), options.published
    )


def peaks(mz):
    return Spectrum(np.sort(np.array(mz, float)), np.ones(len(mz)))


def laid_over(engine, text, mz):
    model = engine.model_of(peaks(mz))
    match = likelihood.make_match(model)
    likelihood.lay_over(model, engine.alphabet.encode(Peptide(text)), match)
    return model, match


def log_marginals(model, peptides):
    memory, results = make_memory(len(peptides)), np.empty(len(peptides))
    rows = np.array([recall(memory, codes) for codes in peptides])
    marginal.integrate(model, likelihood.make_match(model), memory, rows, results)
    return results


PAPERS_IONS = {
    "QVMELLQ": "128.909 227.977 359.017 488.060 601.144 714.228 "
    "732.228 633.160 502.120 373.077 259.993 146.909",
    "TGMSNVSK": "101.8980 158.9195 289.9595 376.9915 491.0345 590.1029 677.1349 "
    "722.1819 665.1604 534.1204 447.0884 333.0454 233.9770 146.9450",
    "VINELTEK": "99.9184 213.0024 327.0454 456.0884 569.1724 670.2204 799.2634 "
    "846.29 733.206 619.163 490.12 377.036 275.988 146.945",
}


@pytest.mark.parametrize("peptide", PAPERS_IONS)
def test_ions_lie_where_the_papers_put_them(peptide):
    mz = list(map(float, PAPERS_IONS[peptide].split()))
    distances = laid_over(sequencer(), peptide, mz)[1].distances[: len(mz)]
    assert np.all((distances >= 0) & (distances < 0.002))


def test_high_resolution_ions_lie_at_their_exact_masses():
    from pyteomics.mass import fast_mass

    mz = [fast_mass("SAMPLER"[:n], ion_type="b", charge=1) for n in range(1, 7)]
    mz += [fast_mass("SAMPLER"[n:], ion_type="y", charge=2) for n in range(1, 7)]
    engine = sequencer(instrument="high_resolution", ion_types=["b", "y^2"])
    distances = laid_over(engine, "SAMPLER", mz)[1].distances[:12]
    assert np.all((distances >= 0) & (distances < 1e-4))


def brute_force(model, engine, text, mz, names):
    """For every choice of present ions: its log prior, s, S1, t - s and S2."""
    codes, masses = engine.alphabet.encode(Peptide(text)), Peptide(text).residue_masses()
    chances = {"b": [0.05, 0.8, 0.8], "y": [0.1, 0.8, 0.8], "b-H2O": [0.05, 0.1, 0.1]}
    ions, presence = [], []
    for bond, name in product(range(1, len(text)), names):
        held = masses[:bond] if name[0] == "b" else masses[bond:]
        ions.append(sum(held) + PUBLISHED_OFFSETS[name])
        presence.append(chances[name][len(held) - 1])
    table = np.abs(np.subtract.outer(ions, mz))
    partner = {
        ion: peak
        for ion, peak in enumerate(table.argmin(axis=1))
        if table[:, peak].argmin() == ion and table[ion, peak] < 3
    }
    breaks = np.array([model.priors.cleavage[pair] for pair in pairwise(codes)])
    for choice in product((False, True), repeat=len(ions)):
        by_bond = np.reshape(choice, (-1, len(names)))
        given_break = np.where(choice, presence, 1 - np.array(presence)).reshape(by_bond.shape)
        prior = breaks * given_break.prod(axis=1) + (1 - breaks) * ~by_bond.any(axis=1)
        present = np.flatnonzero(choice)
        signal = sum(table[ion, partner[ion]] if ion in partner else 3 for ion in present)
        noise = np.delete(table.min(axis=0), [partner[ion] for ion in present if ion in partner])
        yield np.log(prior).sum(), len(present), signal, len(noise), noise.sum()


@pytest.mark.parametrize(
    ("name", "ion_types"), [("lewis", ["b", "y"]), ("acquah", ["b", "b-H2O", "y"])]
)
def test_sums_and_integrals_equal_brute_force(name, ion_types):
    engine, differences = sequencer(name), []
    mz = [87.9, 141.1, 146.4, 159.05, 160.2, 205.0, 260.1, 272.3, 331.0, 420.0]
    for text in ("SALK", "ASLK", "GPMK", "GAGK"):
        model, match = laid_over(engine, text, mz)
        prior, s, s1, rest, s2 = np.array([*brute_force(model, engine, text, mz, ion_types)]).T
        prior += match.sums[0]
        for signal, noise, heat in ((40.0, 0.03, 1.0), (0.8, 0.2, 1.0), (5.0, 0.05, 7.0)):
            terms = s * np.log(signal) - signal * s1 + rest * np.log(noise) - noise * s2
            found = likelihood.log_density(model, match, signal, noise, heat)
            assert found == pytest.approx(logsumexp(prior + terms / heat))
        integrals = gammaln(5.5 + s) - (5.5 + s) * np.log(0.1 + s1)
        integrals += gammaln(3 + rest) - (3 + rest) * np.log(100 + s2)
        [found] = log_marginals(model, [engine.alphabet.encode(Peptide(text))])
        differences.append(found - logsumexp(prior + integrals))
    assert differences == pytest.approx([0] * 4, abs=0.01)


@njit
def propose_without_ratio(moves, step, current, proposal, rng):
    return propose(moves, step, current, proposal, rng)[0], 0.0


WITHOUT_RATIO = build_sampler(chain.score, gibbs=chain.gibbs, propose=propose_without_ratio)
MOVES = {"swap": 0, "independent": 1, "both": 5}


@pytest.mark.parametrize("right", [True, False], ids=["with the ratio", "without it"])
@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("name", ["lewis", "acquah"])
def test_visits_match_the_exact_posterior_only_with_the_hastings_ratio(exact, name, move, right):
    engine = sequencer(name, signal_rate=2.0)
    model = engine.model_of(peaks([58.2, 114.5, 131.0, 175.4, 189.7]))
    model = model._replace(priors=model.priors._replace(log_pairs=0.2 * model.priors.log_pairs))
    space = make_space(engine.alphabet, 241.6, 242.6, (2, 4))
    mixture = Mixture(independent_every=MOVES[move])
    moves = Moves(space, make_blocks(engine.alphabet), flat_guide(engine.alphabet, space), mixture)
    peptides, memory = exact.enumerate(space), make_memory(500)
    start = (chain.make_target(model), moves, make_chain(peptides[0]), 150_000, memory)
    if right:
        chain.run_chain(*start, np.zeros((3, 6)), np.random.default_rng(0))
    else:
        WITHOUT_RATIO(*start, True, np.random.default_rng(0))
    distance = exact.distance(memory, peptides, log_marginals(model, peptides))
    assert len(peptides) > 20
    assert distance < 0.035 if right else distance > 0.07


def test_the_sequence_prior_is_a_distribution_that_follows_enzyme_and_proteins():
    counts = count_pairs(["MAKPIRAXG", "AAK"])
    a, k, r, leucine = map(LETTERS.index, "AKRL")
    assert (counts[a, k], counts[leucine, r], counts.sum()) == (2, 1, 8)
    even = np.full((19, 19), 100.0)
    for enzyme, last in (("trypsin", {"K", "R"}), ("Glu-C", {"D", "E"})):
        weights = np.exp(sequence_prior(even, parse_enzyme(enzyme), 1e-6))
        assert {LETTERS[at] for at in np.argsort(-weights[:19, 19])[:2]} == last
        every_length = np.linalg.inv(np.eye(19) - weights[:19, :19])
        assert weights[19, :19] @ every_length @ weights[:19, 19] == pytest.approx(1, abs=0.01)
    assert np.isfinite(sequence_prior(counts, None, 1e-6)).all()


@pytest.mark.parametrize(
    ("true", "start", "options"),
    [
        ("TGMSNVSK", "GTMSGRSQ", {}),
        ("YHFEQSTVTSQPAR", "HYFETDQATSKPVK", {"steps": 20_000, "hot_share": 0}),
    ],
)
def test_the_papers_examples_at_minimal_laplace_noise(true, start, options):
    engine, starts = sequencer(**options), [Start(tuple(Peptide(start).residue_masses()))]
    spectra = (
        simulate_laplace(Peptide(true), np.random.default_rng(n), (2, 2, 2)) for n in range(12)
    )
    answers = (engine.sequence(spectrum, 1, starts, "none")[0] for spectrum in spectra)
    assert sum(true in [each.peptide for each in found.alternatives] for found in answers) > 6


def test_the_simulators_follow_the_paper():
    assert section_starts(1150) == pytest.approx((166, 385, 879), abs=0.5)
    rng, peptide = np.random.default_rng(0), Peptide("TGMSNVSK")
    ions = np.array(PAPERS_IONS["TGMSNVSK"].split(), float)
    clean = [simulate_laplace(peptide, rng, (0, 0, 0)).mz for _ in range(300)]
    errors = np.abs(np.concatenate(clean)[:, None] - ions)
    seen = np.bincount(errors.argmin(axis=1), minlength=14) / 300
    assert errors.min(axis=1).mean() == pytest.approx(1 / 50, rel=0.1)
    assert max(seen[0], seen[-1]) < 0.12 < 0.45 < seen[1:-1].min()
    noisy = np.mean([len(simulate_laplace(peptide, rng).mz) for _ in range(300)])
    assert noisy - seen.sum() == pytest.approx((3 + 12 * 10 + 5) / 2, rel=0.05)
    middles = [simulate_poisson(peptide, rng, (0, 40, 0), 1 / 100).mz for _ in range(100)]
    assert np.mean([mz[-1] for mz in middles]) == pytest.approx(256.6 + 4000, rel=0.05)


def test_breakdown_and_trace_describe_the_answer():
    spectrum = simulate_laplace(Peptide("DLVESAPAALK"), np.random.default_rng(1), (1, 1, 1))
    found, posterior = sequencer("acquah", steps=20_000).sequence(spectrum, 1)
    rows, trace = list(posterior.breakdown()), list(posterior.trace())
    assert [row["peptide"] for row in rows[:5]] == [each.peptide for each in found.alternatives]
    for row in rows:
        terms = [row[key] for key in row if key.startswith("log_") and key != "log_posterior"]
        assert len(terms) == 5
        assert row["log_posterior"] == pytest.approx(sum(terms))
    assert min(found.residue_probabilities) >= found.probability - 1e-9
    assert [point["temperature"] for point in trace] == [500] * 950 + [1] * 50
    assert trace[-1]["step"] == found.steps == 20_000
    masses = [Peptide.parse(point["peptide"]).mass for point in trace]
    assert np.abs(np.array(masses) - Peptide("DLVESAPAALK").mass).max() <= 0.5
