from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from pepbayes.chemistry.fragments import fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import ConfigError, InputError
from pepbayes.io.models import read_model
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.residues import log_prior
from pepbayes.sequencing.learned.scorer import run_network
from pepbayes.sequencing.learned.sites import site_log_odds
from pepbayes.sequencing.learned.target import evaluate
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.tasks.train import Training, train
from pepbayes.training import transplant
from pepbayes.training.calibrate import Outcome, fit_calibration
from pepbayes.training.cases import CaseMaker
from pepbayes.training.examples import make_examples, split_by_peptide
from pepbayes.training.sequence_prior import fit_sequence_prior

NEEDS_TORCH = "PyTorch, of the extra `train`, is not installed"


@pytest.fixture(scope="module")
def spectra():
    rng = np.random.default_rng(1)
    letters = (rng.choice(list("GASPVTLNDQEHFY"), rng.integers(6, 10)) for _ in range(110))
    return [simulate_ms2(Peptide("".join(each) + "K"), 2, rng, quality=0.3) for each in letters]


@pytest.fixture(scope="module")
def cases(spectra):
    maker = CaseMaker(Model.from_arrays(read_model("high_resolution")), np.random.default_rng(1))
    return [maker.pose(each) for each in make_examples(spectra[:3], "high_resolution")]


def explained(example):
    ions = np.array([ion.mz for ion in fragment_ions(example.peptide.residue_masses())])
    near = np.abs(example.spectrum.mz[:, None] - ions).min(axis=1) < 0.01
    return example.spectrum.intensity[near].sum()


@pytest.mark.parametrize(
    "change",
    [transplant.exchange_residues, transplant.change_terminus, transplant.add_modification],
)
def test_a_transplant_moves_the_b_and_y_peaks_with_the_peptide(spectra, change):
    rng, old = np.random.default_rng(1), make_examples(spectra, "high_resolution")
    new = [change(example, rng) for example in old]
    assert sum(a.peptide != b.peptide for a, b in zip(old, new, strict=True)) > 100
    assert sum(map(explained, new)) == pytest.approx(sum(map(explained, old)), rel=0.08)


def test_a_sequence_is_on_one_side_of_the_split(spectra):
    examples = make_examples(spectra, "high_resolution")
    twins = [replace(e, peptide=Peptide(e.peptide.sequence.replace("L", "I"))) for e in examples]
    sides = split_by_peptide(examples + twins, 0.3)
    fitted, left_out = ({e.peptide.sequence.replace("I", "L") for e in side} for side in sides)
    assert not fitted & left_out
    assert 20 < len(left_out) < 46


def test_the_sequence_prior_counts_letters_within_proteins():
    frequencies, trigrams = fit_sequence_prior(["GPI" * 5000, "AAXA" * 2500])
    g, p, leucine, a = map(LETTERS.index, "GPLA")
    assert frequencies[[g, p, leucine]] == pytest.approx(1 / 3.5, abs=0.01)
    assert np.exp(trigrams[g, p, :-1]) * frequencies == pytest.approx(np.eye(19)[leucine], abs=0.01)
    assert trigrams[p, leucine, a] < -4


def test_calibration_agrees_with_logistic_regression():
    rng = np.random.default_rng(1)
    x = rng.normal(5, 3, (3000, 3))
    right = rng.random(3000) < 1 / (1 + np.exp(2 - 0.8 * x[:, 0] + 0.4 * x[:, 1]))
    outcomes = [Outcome(x[[i]], x[[i]], right[[i]], right[i]) for i in range(3000)]
    peer = LogisticRegression().fit(x, right).predict_proba(x)[:, 1]
    assert np.abs(fit_calibration(outcomes, rng).peptide.probabilities(x) - peer).mean() < 0.02


def test_training_computes_what_inference_does(cases):
    torch = pytest.importorskip("torch", reason=NEEDS_TORCH)
    from pepbayes.training.fit_scorer import contest_scores, make_contest
    from pepbayes.training.fit_sites import make_batch, site_logits

    model = cases[0].searcher.model
    sites, scorer = (
        {name: torch.from_numpy(array) for name, array in network._asdict().items()}
        for network in (model.sites, model.scorer)
    )
    odds = np.concatenate(
        [site_log_odds(model.sites, c.searcher.graph(c.peaks, c.truth)) for c in cases]
    )
    assert site_logits(sites, make_batch(cases)).numpy()[: len(odds)] == pytest.approx(
        odds, abs=2e-3
    )
    search = cases[0].searcher.open(cases[0].peaks, cases[0].truth, 10)
    peptides = [codes[:length] for codes, length in zip(*search.beam(20, 10), strict=True)]
    contest = make_contest(search, peptides)
    for peptide, score in zip(peptides, contest_scores(scorer, [contest])[0], strict=True):
        evaluate(search.target, peptide)
        inferred = run_network(model.scorer, search.target.work, len(peptide))
        assert inferred == pytest.approx(score.item(), abs=2e-3)
    assert contest.log_priors[0] <= log_prior(search.target.evidence.residues, peptides[0])


def test_the_gradient_through_the_graph_matches_finite_differences(cases):
    torch = pytest.importorskip("torch", reason=NEEDS_TORCH)
    from pepbayes.training.fit_sites import make_batch, site_logits

    network, batch = cases[0].searcher.model.sites, make_batch(cases)
    weights = {k: torch.from_numpy(v.copy()).requires_grad_() for k, v in network._asdict().items()}
    site_logits(weights, batch)[:200].sum().backward()
    slope = weights["first"].grad
    step = 1e-3 * slope / slope.norm()
    up, down = (
        site_logits(weights | {"first": weights["first"] + sign * step}, batch)[:200].sum().item()
        for sign in (1, -1)
    )
    assert (up - down) / 2e-3 == pytest.approx(slope.norm().item(), rel=0.05)


@pytest.mark.parametrize("calibrate_only", [True, False])
def test_train_writes_a_model(spectra, tmp_path, calibrate_only):
    if not calibrate_only:
        pytest.importorskip("torch", reason=NEEDS_TORCH)
    write_mgf(tmp_path / "ours.mgf", spectra)
    lines = []
    asked = Training([tmp_path / "ours.mgf"], tmp_path / "ours.npz", calibrate_only=calibrate_only)
    train(replace(asked, epochs=1), lines.append)
    shipped, ours = (Model.from_arrays(read_model(n)) for n in ("high_resolution", asked.output))
    assert ours.instrument == "high_resolution"
    assert np.array_equal(ours.scorer.merge, shipped.scorer.merge) == calibrate_only
    assert not np.array_equal(ours.calibration.peptide.direct, shipped.calibration.peptide.direct)
    assert any(line.startswith("peptide recall") for line in lines)


def test_train_names_what_is_wrong(spectra, tmp_path):
    write_mgf(tmp_path / "few.mgf", spectra[:20])
    asked = Training([tmp_path / "few.mgf"], tmp_path / "ours.npz", calibrate_only=True)
    with pytest.raises(InputError, match=r"few\.mgf: only 20 labelled spectra"):
        train(asked, print)
    with pytest.raises(ConfigError, match="once for each file"):
        train(replace(asked, labels=[tmp_path / "a.txt", tmp_path / "b.txt"]), print)
    assert not asked.output.exists()
