from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from pepbayes.chemistry.fragments import IonType, fragment_ions
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import ConfigError, InputError
from pepbayes.io.models import read_model
from pepbayes.io.spectra.mgf import write_mgf
from pepbayes.sequencing.alphabet import LETTERS
from pepbayes.sequencing.learned.ions import C_ION, MAIN_IONS
from pepbayes.sequencing.learned.model import Model
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.tasks.train import Training, train
from pepbayes.training import transplant
from pepbayes.training.batches import join
from pepbayes.training.calibrate import Trial, fit_calibration
from pepbayes.training.cases import CaseMaker
from pepbayes.training.contests import ENTRANTS, mine
from pepbayes.training.examples import Relative, make_examples, split_by_peptide
from pepbayes.training.sequence_prior import fit_sequence_prior
from pepbayes.training.teacher import add_relatives

NEEDS_TORCH = "PyTorch, of the extra `train`, is not installed"


@pytest.fixture(scope="module")
def spectra():
    rng = np.random.default_rng(1)
    letters = (rng.choice(list("GASPVTLNDQEHFY"), rng.integers(6, 10)) for _ in range(110))
    return [simulate_ms2(Peptide("".join(each) + "K"), 2, rng, quality=0.3) for each in letters]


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


def test_a_relative_gets_the_intensities_that_are_expected_of_it():
    rng = np.random.default_rng(1)
    [example] = make_examples([simulate_ms2(Peptide("LVNELTEFAK"), 2, rng)], "high_resolution")
    before = np.full((MAIN_IONS, 9), -4.0)
    after = before.copy()
    after[C_ION, 3] += np.log(5.0)
    after[C_ION, 5] -= 12.0
    example = replace(example, expected=before)
    moved = transplant.onto_relative(example, Relative("AGDSPYQWTK", False, after), rng)

    def y_heights(each):
        ladder = IonType.parse("y").ladder(each.peptide.residue_masses())[::-1]
        return (np.abs(each.spectrum.mz - np.c_[ladder]) < 0.01) @ each.spectrum.intensity

    ratios = y_heights(moved)[2:7] / y_heights(example)[2:7]
    assert ratios == pytest.approx([1, 5, 1, 0, 1])
    assert moved.marked
    assert moved.expected is after


def test_each_relative_holds_what_its_instruments_teacher_said_of_it(spectra):
    def teacher(model, questions):
        """It expects a bond's first residue, the series and the model, all in one number."""
        letters = [LETTERS.index(each) for text, _ in questions for each in text[:-1]]
        series, shift = (2, 0.1) if model == "TMT" else (4, 0.2 * (model == "CIDch2"))
        return -(np.array(letters) / 10 + np.arange(series)[:, None] + shift)

    model, rng = Model.from_arrays(read_model("ion_trap")), np.random.default_rng(1)
    examples = make_examples(spectra[:20], "high_resolution") + make_examples(
        spectra[:5], "ion_trap"
    )
    kinds = set()
    for example in add_relatives(examples, model.frequencies, model.trigrams, 6, teacher, rng):
        own = Relative(example.peptide.sequence, False, example.expected)
        for letters, tagged, expected in (own, *example.relatives):
            name = "CIDch2" if example.instrument == "ion_trap" else "HCDch2"
            said = teacher(name, [(letters, 2)])
            if tagged:
                said[:2] = teacher("TMT", [(letters, 2)])
            assert np.exp(expected) == pytest.approx(2**said, rel=1e-5)
            assert (len(letters), letters[-1]) == (len(example.peptide), "K")
            kinds.add((name, tagged))
    assert kinds == {("HCDch2", False), ("HCDch2", True), ("CIDch2", False)}


def test_a_batch_finds_the_rows_of_its_labels(spectra):
    rng = np.random.default_rng(1)
    maker = CaseMaker(Model.from_arrays(read_model("high_resolution")), rng)
    cases = map(maker.pose, make_examples(spectra[:8], "high_resolution"))
    first, second, third, *_ = filter(None, (mine(case, rng) for case in cases))
    expected = rng.random((MAIN_IONS, len(third.example.peptide) - 1), np.float32)
    second = second._replace(example=replace(second.example, natural=False, marked=True))
    batch = join([first, second, third._replace(example=replace(third.example, expected=expected))])
    owners = np.flatnonzero(np.isin(batch.owners, [0, 2 * ENTRANTS]))
    assert np.array_equal(batch.natural_rows, owners)
    assert np.array_equal(batch.taught_rows, np.flatnonzero(batch.owners == 2 * ENTRANTS)[:-1])
    assert np.array_equal(batch.expected, expected.T)
    assert batch.marks.tolist() == [0, 1, 0, 0]


def test_a_contest_sets_the_label_against_other_peptides(spectra):
    rng = np.random.default_rng(1)
    maker = CaseMaker(Model.from_arrays(read_model("high_resolution")), rng)
    cases = [maker.pose(each) for each in make_examples(spectra[:6], "high_resolution")]
    contests = [contest for case in cases if (contest := mine(case, rng))]
    batch = join(contests)
    assert len(batch.lengths) == len(contests) * ENTRANTS >= 4 * ENTRANTS
    all_right = np.bincount(batch.owners, batch.right)[: len(batch.lengths)] == batch.lengths
    assert np.array_equal(np.flatnonzero(all_right), ENTRANTS * np.arange(len(contests)))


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
    outcomes = [Trial(x[[i]], x[[i]], right[[i]], right[i]) for i in range(3000)]
    peer = LogisticRegression().fit(x, right).predict_proba(x)[:, 1]
    assert np.abs(fit_calibration(outcomes, rng).peptide.probabilities(x) - peer).mean() < 0.02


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


def test_the_same_seed_gives_the_same_weights(spectra):
    pytest.importorskip("torch", reason=NEEDS_TORCH)
    from pepbayes.training import recipe
    from pepbayes.training.optimise import LearningSchedule

    model = Model.from_arrays(read_model("high_resolution"))
    lessons = recipe.Lessons(model, make_examples(spectra, "high_resolution"), 2, 1)
    one, other = (
        recipe.train(lessons, LearningSchedule(3, 0.01), lambda _: None).to_arrays()
        for _ in range(2)
    )
    assert not np.array_equal(one["referee.embed"], model.referee.embed)
    assert [name for name in one if not np.array_equal(one[name], other[name])] == []


def test_train_names_what_is_wrong(spectra, tmp_path):
    write_mgf(tmp_path / "few.mgf", spectra[:20])
    asked = Training([tmp_path / "few.mgf"], tmp_path / "ours.npz", calibrate_only=True)
    with pytest.raises(InputError, match=r"few\.mgf: only 20 labelled spectra"):
        train(asked, print)
    with pytest.raises(ConfigError, match="once for each file"):
        train(replace(asked, labels=[tmp_path / "a.txt", tmp_path / "b.txt"]), print)
    assert not asked.output.exists()
