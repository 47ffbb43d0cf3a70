"""The branch on tables of peaks, as users bring them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from pepbayes.cohort.model import NETWORK
from pepbayes.config.validation import validate_config
from pepbayes.errors import ConfigError, InputError, PepbayesError
from pepbayes.io.cohort.models import read_arrays, write_arrays
from pepbayes.io.cohort.sheets import column_mz
from pepbayes.simulation.cohort_files import peak_names, write_peak_table
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.tasks.predict import predict_samples

QUICK = {"methods": ["naive_bayes"]}


def simulate(**design):
    design = {"subjects": 40, "peaks": 24, "markers": 4, "arcs": 4, "aliases": 2} | design
    return simulate_cohort(CohortDesign(**design), np.random.default_rng(1))


def write(tmp_path, text, name="table.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_planted_arcs_and_aliases_are_found_at_the_papers_size(run_stages, tmp_path):
    simulated = simulate_cohort(CohortDesign(), np.random.default_rng(11))
    names, table = (
        peak_names(simulated.cohort),
        write_peak_table(tmp_path / "t.tsv", simulated.cohort),
    )
    run = run_stages(peak_table=table, classifiers=QUICK, network={"bootstraps": 4})
    true = {frozenset((names[a], names[b])) for a, b in simulated.arcs}
    true |= {frozenset(("class", names[marker])) for marker in simulated.markers}
    arcs = {
        frozenset((e["parent"], e["child"]))
        for e in run.edges
        if e["kind"] != "alias" and float(e["support"]) >= 0.5
    }
    assert len(arcs & true) >= 0.9 * max(len(true), len(arcs))
    aliases = {
        (row["peak"], row["alias_of"], int(row["charge"])) for row in run.peaks if row["alias_of"]
    }
    assert aliases == {
        (names[alias], names[of], charge) for alias, (of, charge) in simulated.aliases.items()
    }
    assert not {alias for alias, *_ in aliases} & {row["member"] for row in run.blankets}


@pytest.mark.filterwarnings("ignore")
def test_other_programs_read_the_network(run_stages, tmp_path):
    import networkx
    from pgmpy.readwrite import BIFReader

    text = write_peak_table(tmp_path / "t.tsv", (cohort := simulate(peaks=10).cohort)).read_text()
    odd = text.replace(peak_names(cohort)[0], '<b> "x" & y').replace("disease1", "=1+1")
    required = ['class -> <b> "x" & y', f"{cohort.mz[-1]:.0f} -> class"]
    run = run_stages(
        peak_table=write(tmp_path, odd), classifiers=QUICK, network={"required": required}
    )
    arcs = {(edge["parent"], edge["child"]) for edge in run.edges}
    assert {("class", '<b> "x" & y'), (peak_names(cohort)[-1], "class")} <= arcs
    assert set(networkx.read_graphml(run.folder / "network.graphml").edges) == arcs
    assert '"class" -> "<b> \\"x\\" & y" [dir=forward' in (run.folder / "network.dot").read_text()
    model = BIFReader(str(run.folder / "network.bif")).get_model()
    assert model.check_model()
    assert len(model.edges) == sum(edge["kind"] != "alias" for edge in run.edges)
    assert {row["class"] for row in run.matrix} == {"control", "'=1+1"}


def test_the_matrix_reads_back_and_the_rules_hold_on_it(run_stages, tmp_path):
    table = write_peak_table(tmp_path / "t.tsv", simulate().cohort)
    first = run_stages(peak_table=table, classifiers={"methods": "decision_tree"})
    for leaf in first.tree_rules:
        tests = re.findall(r"\[(.+?)\] (>|<=) (\S+)", leaf["rule"])
        rows = [
            row
            for row in first.matrix
            if all((float(row[p]) > float(cut)) == (sign == ">") for p, sign, cut in tests)
        ]
        assert len(rows) == int(leaf["samples"]) < 40
    again = run_stages(
        peak_table=(first.folder / "matrix.tsv").rename(table),
        classifiers={"methods": "decision_tree"},
    )
    assert (again.edges, again.predictions, again.differences) == (
        first.edges,
        first.predictions,
        first.differences,
    )


def test_gaps_flat_rows_constant_peaks_and_a_class_of_one_are_named(run_stages, tmp_path):
    cohort = simulate().cohort
    cohort.values[:, 3], cohort.values[::3, 4], cohort.values[:, 5] = 7, np.nan, np.nan
    cohort.values[0], cohort.values[1], cohort.labels[2] = 0, np.nan, 2
    cohort.values[:, 6], cohort.values[9, 6] = (
        np.where(np.arange(40) == 1, np.nan, 0),
        5,
    )  # a state that one fold alone has
    run = run_stages(peak_table=write_peak_table(tmp_path / "t.tsv", cohort))
    assert [row["status"] for row in run.spectrum_qc[:3]] == ["flat", "empty", "ok"]
    assert run.kinds == {"left_out", "missing_values", "constant_peaks", "class_of_one"}
    assert {(row["status"], row["samples"]) for row in run.classifiers} == {("ok", "37")}
    assert all(float(row["auc"]) > 0.7 for row in run.classifiers)


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ("a,x,1,2", "one_class"),
        ("a,x,1,2 b,x,2,1 c,x,5,5", "one_class"),
        ("a,x,1,2 b,y,2,1", "class_of_one"),
        ("a,x,1,1 b,x,1,1 c,y,1,1 d,y,1,1", "constant_peaks"),
        ("a,x,1, b,x,2, c,y,3, d,y,4,", "missing_values"),
        ("a,x,-1,2 b,x,-2,1 c,y,3,0 d,y,4,-9 e,z,0,0 f,z,1,1", "scale"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_tiny_cohorts_end_in_tables(run_stages, tmp_path, rows, kind):
    run = run_stages(peak_table=write(tmp_path, "\n".join(["sample,class,p,q", *rows.split()])))
    assert kind in run.kinds
    assert (len(run.classifiers), len(run.differences)) == (6, 2)
    assert all(0 < float(row["probability"]) <= 1 for row in run.predictions)


def test_confounding_is_named_and_shuffles_within_batches_give_no_significance(
    run_stages, tmp_path
):
    cohort = simulate(batches=2).cohort
    options = {"classifiers": QUICK | {"permutations": 19}}
    sound = run_stages(peak_table=write_peak_table(tmp_path / "t.tsv", cohort), **options)
    assert (sound.kinds, sound.classifiers[0]["p_value"], len(sound.batches)) == (set(), "0.05", 4)
    run = run_stages(
        peak_table=write_peak_table(tmp_path / "t.tsv", replace(cohort, batches=cohort.labels)),
        **options,
    )
    assert run.kinds == {"confounded"}
    assert float(run.classifiers[0]["p_value"]) > 0.05
    assert (run.classifiers[1]["method"], run.classifiers[1]["accuracy"]) == ("batch_only", "1")


def test_new_samples_are_scored_on_the_old_peaks(run_stages, tmp_path, caplog):
    cohort = simulate(subjects=100, marker_effect=4).cohort
    run_stages(peak_table=write_peak_table(tmp_path / "t.tsv", cohort.take(np.arange(60))))
    new = cohort.take(np.arange(60, 100))
    new = replace(new, values=new.values[:, :0:-1].copy(), mz=new.mz[:0:-1] * 1.0002)
    table, output = str(write_peak_table(tmp_path / "new.tsv", new)), tmp_path / "out.tsv"
    rows, _ = predict_samples(tmp_path, [table], [NETWORK, "svm"], output)
    assert len(rows) == 80
    assert np.mean([row["predicted"] == row["class"] for row in rows]) > 0.9
    assert "lacks 1 of the model's 24 peaks" in caplog.text
    with pytest.raises(InputError, match="lacks 24"):
        predict_samples(tmp_path, [str(write(tmp_path, "sample,p\na,1\n"))], [], output)
    with pytest.raises(InputError, match="not a cohort model"):
        predict_samples(output, [table], [], output)
    arrays = read_arrays(tmp_path / "results/cohort/model.npz")
    texts = {name: arrays.pop(name) for name in ("names", "protocol", "covariates", "measure")}
    write_arrays(tmp_path / "broken.npz", arrays | {"svm.vectors": np.ones(3)}, texts)
    with pytest.raises(InputError, match="is corrupt"):
        predict_samples(tmp_path / "broken.npz", [table], [], output)


def test_column_names_give_the_mz():
    named = [
        "7766.4",
        "7766,4",
        "7,766.4",
        "7.7664E+03",
        "mz_7766.4",
        "m/z 7766.4",
        "X7766.4",
        "7766.4 Da",
    ]
    assert column_mz(named) == [7766.4] * 8
    assert np.isnan([*column_mz(["f00001", "X1", "IL6"]), *column_mz(["1", "2", "300"])]).all()


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a,x,1 a,y,2", {}, "line 3, column 'class': sample 'a' has another class in line 2"),
        ("a,x,1 b,y,high", {}, "line 3, column 'p': 'high' is not a number"),
        ("a,x, b,y,", {}, "no sample can be used"),
        ("a,control,1", {"reference": "contrl"}, "Did you mean 'control'"),
        ("a,x,1 b,y,2", {"network": {"required": "class -> q"}}, "'q', which is no peak"),
        (" ".join(f"s{n},c{n},1" for n in range(101)), {}, "101 classes"),
    ],
    ids=range(6),
)
def test_faults_are_named(run_stages, tmp_path, rows, options, message):
    with pytest.raises(PepbayesError, match=message):
        run_stages(
            peak_table=write(tmp_path, "\n".join(["sample,class,p", *rows.split(), ""])), **options
        )


def test_options_are_checked():
    for options, message in [
        ({"samples": "b"}, "not both"),
        ({"network": {"required": ["a - b"]}}, "not an arc"),
        ({"classifiers": {"methods": ["svn"]}}, "Did you mean 'svm'"),
    ]:
        with pytest.raises(ConfigError, match=message):
            validate_config({"cohort": {"peak_table": "a"} | options})
    idle = validate_config({"cohort": {"peak_table": "a", "processing": {"min_snr": 3}}})
    assert idle.warnings() == ["cohort: 'processing' has no effect with 'peak_table'"]


def test_minus_one_marks_a_missing_intensity_and_logarithms_are_recognised(run_stages, tmp_path):
    cohort = simulate().cohort
    cohort.values[:] *= 2**12

    def changes(values, kind, **options):
        table = write_peak_table(tmp_path / "t.tsv", replace(cohort, values=values))
        run = run_stages(peak_table=table, classifiers=QUICK, **options)
        assert run.kinds & {"missing_marker", "scale"} == kind
        return [float(row["log2_fold_change"]) for row in run.contrasts]

    lost = np.random.default_rng(0).random(cohort.values.shape) < 0.15
    expected = changes(np.where(lost, np.nan, cohort.values), set())
    assert changes(np.where(lost, -1, cohort.values), {"missing_marker"}) == expected
    logs = np.where(lost, np.nan, np.log2(cohort.values))
    assert changes(logs, {"scale"}) == pytest.approx(expected, abs=1e-3)
    assert changes(logs * np.log(2), set(), scale="ln") == pytest.approx(expected, abs=1e-3)


def test_an_ambiguous_header_and_a_missing_one_are_refused(run_stages, tmp_path):
    table = write(tmp_path, "sample\tclass\t1020,5\t5,100\t\t7100.2\na\tx\t1\t2\t3\t4\n")
    with pytest.raises(
        InputError, match=r"'5,100' could be 5.100 or 5100, and column 5 has values"
    ):
        run_stages(peak_table=table)
    assert column_mz(["500,123", "1020,456"]) == [500.123, 1020.456]
    assert column_mz(["5,100", "2,040.5"]) == [5100, 2040.5]
    with pytest.raises(ValueError, match="could be"):
        column_mz(["5,100", "1020,5", "2040,5"])
