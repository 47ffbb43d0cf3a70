import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tests.stages.quantify_jobs import column, table

from pepbayes.chemistry.modifications import ModificationRule
from pepbayes.chemistry.proforma import Peptide
from pepbayes.chemistry.reporters import KITS
from pepbayes.config.quantify import QuantifyOptions
from pepbayes.config.root import Config
from pepbayes.errors import InputError
from pepbayes.io.schemas.elution import IDENTIFICATIONS_FILE
from pepbayes.io.schemas.proteins_quantified import MSSTATS_FILE, PEPTIDE_GROUPS_FILE
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.quantification.reporters.ions import ReporterRegion, label_seen
from pepbayes.simulation.plate import write_sheet
from pepbayes.simulation.reporters import Labelled, ReporterMethod, simulate_plex
from pepbayes.simulation.tandem import simulate_ms2
from pepbayes.stages.plan import Run
from pepbayes.stages.quantify.assign_peptides import assign_peptides
from pepbayes.stages.quantify.list_identifications import list_identifications
from pepbayes.stages.quantify.plan import plan
from pepbayes.stages.quantify.read_reporters import read_reporters
from pepbayes.stages.quantify.roll_up_proteins import roll_up_proteins
from pepbayes.stages.quantify.sum_reporters import PlexResults, sum_reporters
from pepbayes.stages.quantify.write_msstats import write_msstats

SIX = KITS["TMT6plex"]
SPIKE = np.array([10, 5, 2.5, 1, 2.5, 10])
PEPTIDES = [Peptide.parse(f"AG{a}{b}TEK") for a in "ADEFHMNP" for b in "STVWY"]
PROTEINS = {each.sequence: f"sp|P{at // 4}|X_Y" for at, each in enumerate(PEPTIDES)}
"""P0 is the one that differs."""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def digest(spike=SPIKE, loading=1.0, ions=20_000):
    level = np.ones(len(spike))
    return [
        Labelled(peptide, ions * loading * (spike if at < 4 else level))
        for at, peptide in enumerate(PEPTIDES)
    ]


def write_run(name, labelled, kit=SIX, change=lambda scan: scan, **method):
    """The run, and beside it what a search engine found."""
    method = ReporterMethod(**{"reporter_mz": [each.mz for each in kit.channels]} | method)
    scans = list(map(change, simulate_plex(labelled, method, np.random.default_rng(1))))
    write_mzml(f"{name}.mzML", filter(None, scans))
    numbers = [scan.scans for scan in scans if scan and scan.ms_level == 2]
    rows = [
        (f"{name}.mzML", number, 2, each.peptide, PROTEINS[each.peptide.sequence])
        for number, each in zip(numbers, labelled, strict=True)
    ]
    write_sheet(Path(f"{name}.ids.tsv"), "file scan charge peptide proteins", rows)


def channels(name, samples="abcdef", kit=SIX):
    return [(s, f"{name}.mzML", c) for s, c in zip(samples, kit.names, strict=False) if s != "-"]


def planned(rows=None, header="sample file channel", **given):
    if rows:
        write_sheet(Path("samples.tsv"), header, rows)
    usual = {"samples": "samples.tsv", "targets": {"identifications": ["*.ids.tsv"]}}
    return plan(QuantifyOptions(**usual | {"reporters": "TMT6plex"} | given), Run())


def quantify(*arguments, protein="P0", **given):
    """Run the jobs as the rules do, and return one protein's intensities."""
    made = planned(*arguments, **given)
    sources = (made.identified_spectra, made.searches, made.identification_settings)
    list_identifications(None, None, IDENTIFICATIONS_FILE, *sources)
    reporters = made.reporters
    for files, scans in zip(reporters.chunks.values(), reporters.work_files, strict=True):
        read_reporters(IDENTIFICATIONS_FILE, scans, files, reporters.reading)
    results = PlexResults(*(f"results/{name}.parquet" for name in PlexResults._fields))
    sum_reporters(reporters.work_files, results, made.samples, reporters.summing)
    assign_peptides(results.peptide_quantities, None, None, PEPTIDE_GROUPS_FILE)
    inputs = (results.peptide_quantities, PEPTIDE_GROUPS_FILE)
    roll_up_proteins(*inputs, "results/protein_quantities.parquet", made.samples)
    write_msstats(PEPTIDE_GROUPS_FILE, made.roll_up.measured, MSSTATS_FILE, made.samples)
    return intensities(protein)


def intensities(protein):
    rows = [row for row in table("protein_quantities") if protein in row["accession"]]
    return np.array(column(rows, "intensity"), dtype=float)


def assert_ratios(found, truth, rel=0.02):
    """A reporter of 20,000 ions is sure to 0.7%, and a protein has four."""
    assert found / found[0] == pytest.approx(np.array(truth) / truth[0], rel=rel)


@pytest.mark.parametrize(
    ("name", "ms_level"), [("TMT6plex", 2), ("TMTpro18plex", 3), ("iTRAQ8plex", 2), ("TMT2plex", 2)]
)
def test_each_kit_gives_the_ratios_despite_loading_and_mass_error(name, ms_level):
    kit = KITS[name]
    spike, loading = np.resize(SPIKE, len(kit.names)), np.linspace(0.7, 1.4, len(kit.names))
    write_run("run", digest(spike, loading), kit, ms_level=ms_level, shift_mz=0.004)
    assert_ratios(quantify(channels("run", kit.names, kit), reporters=name), spike)
    assert_ratios(intensities("P5"), np.ones(len(spike)))
    first = table("reporter_channels")[0]
    assert (first["ms_level"], first["spectra"]) == (ms_level, 40)
    assert first["mass_error_ppm"] == pytest.approx(4000 / kit.channels[0].mz, rel=0.01)


def test_normalisation_can_be_left_out():
    write_run("run", digest(loading=SPIKE))
    assert_ratios(quantify(channels("run"), protein="P5", normalisation="none"), SPIKE)


def test_one_protein_is_not_taken_for_the_load(caplog):
    write_run("run", digest()[:4] * 3)
    assert_ratios(quantify(channels("run")), SPIKE)
    assert "too few proteins to tell their load" in caplog.text


def test_a_peptide_without_the_label_has_no_reporters_of_its_own():
    *others, bare = digest()
    label = [ModificationRule.parse("TMT6plex:K")]
    write_run("run", [*(e._replace(peptide=e.peptide.with_fixed(label)) for e in others), bare])
    quantify(channels("run"))
    assert column(table("reporter_scans"), "status") == ["ok"] * 39 + ["unlabelled"]


def test_the_level_and_the_tolerance_can_be_set(caplog):
    write_run("run", digest(), ms_level=3)
    assert np.isnan(quantify(channels("run"), reporter_level=2)).all()
    assert "status no_reporters, when TMT6plex is read from MS2" in caplog.text
    off = np.array([each.mz for each in SIX.channels]) + 0.02 * (np.arange(6) == 1)
    write_run("run", digest(), reporter_mz=off)
    assert np.isnan(quantify()).tolist() == [False, True, False, False, False, False]
    assert_ratios(quantify(reporter_tolerance="0.03 Da"), SPIKE)


def test_impure_scans_count_for_little_or_nothing():
    spiked = digest()[:4]
    write_run("run", digest() + [each._replace(purity=p) for p in (0.6, 0.3) for each in spiked])
    assert_ratios(quantify(channels("run")), SPIKE, rel=0.05)  # A plain sum would be 2.3 : 1.
    pure, mixed, impure = (table("reporter_scans")[at] for at in (0, 40, 44))
    assert column([pure, mixed, impure], "purity") == pytest.approx([1, 0.6, 0.3])
    assert (impure["status"], mixed["weight"] < pure["weight"] / 50) == ("impure", True)
    quantify(min_purity=0)
    assert set(column(table("reporter_scans"), "status")) == {"ok"}


def test_purity_is_interpolated_between_surveys_of_one_voltage():
    twice = [digest()[0]._replace(purity=purity) for purity in (1.0, 0.1, 0.5)]

    def at_voltages(scan):
        return replace(scan, faims_voltage=-70.0 if scan.scans in "34" else -50.0)

    write_run("run", twice, change=at_voltages)
    quantify(channels("run"))
    # A quarter of the way from a survey with no foreign ions to one with as many as its own.
    assert table("reporter_scans")[0]["purity"] == pytest.approx(1 / 1.25)


def test_a_certificate_undoes_the_impurities():
    """127N leaks into 128N, not into its neighbour 127C, and its missing 15N falls on 126."""
    kit, spike = KITS["TMT10plex"], np.array([1, 20, 1, 1, 1, 1, 1, 1, 1, 1])
    mixing = np.eye(10)
    mixing[[0, 1, 3], 1] = np.array([0.01, 1, 0.08]) / 1.09
    write_run("run", [each._replace(ions=mixing @ each.ions) for each in digest(spike)], kit)
    Path("lot.csv").write_text("channel,-2,-1,-15N,+1,+2\n127N,N/A,0.0%,1,8.0% (128N),0\n")
    options = {"reporters": kit.name, "normalisation": "none"}
    assert_ratios(
        quantify(channels("run", kit.names, kit), reporter_impurities="lot.csv", **options), spike
    )
    assert quantify(reporter_impurities="none", **options)[3] > 2 * intensities("P0")[4]


def test_natural_carbon_is_removed_as_far_as_the_run_shows_it():
    heavy = 0.6 * 0.0108 * np.array([8, 8, 6, 6, 4, 4])
    mixing = np.eye(7, 6) + np.eye(7, 6, -1) * heavy
    mz = [each.mz for each in SIX.channels] + [SIX.channels[-1].mz + 1.00335]
    spike = np.array([20, 1, 1, 20, 1, 1])
    leaking = [each._replace(ions=mixing @ each.ions) for each in digest(spike)]
    write_run("run", leaking, reporter_mz=mz)
    assert_ratios(quantify(channels("run")), spike, rel=0.05)  # Uncorrected, 127 is twice as high.


def test_fractions_add_up_and_a_bridge_joins_plexes():
    second = digest(np.array([10, 40, 40, 80, 80, 80]), loading=0.2, ions=100_000)
    for name, part in (("1a", digest()[::2]), ("1b", digest()[1::2]), ("2", second[1:])):
        write_run(name, part)
    rows = channels("1a", "Pbcdef") + channels("1b", "Pbcdef") + channels("2", "Pghi-k")
    assert_ratios(quantify(rows), [*SPIKE, 40, 40, 80, 80], rel=0.03)
    first = [row for row in table("protein_quantities") if row["accession"] == "P0"]
    assert column(first, "batch") == [None, *"111112222"]
    assert column(first, "peptides") == [4] * 6 + [3] * 4
    with open(MSSTATS_FILE) as file:
        lines = list(csv.DictReader(file))
    assert len({(e["PSM"], e["Run"], e["Channel"]) for e in lines}) == len(lines) == 40 * 6 + 39 * 5
    assert {e["Condition"] for e in lines if e["Channel"] == "126"} == {"Norm"}
    [warning] = planned(channels("1a") + channels("2", "ghijkl")).warnings
    assert "no sample bridges" in warning


def test_a_channel_may_be_excluded_from_one_fraction():
    spoilt = digest(loading=np.array([1, 1, 1, 1, 1, 0]))
    write_run("a", digest()[::2])
    write_run("b", spoilt[1::2])
    rows = [
        (*row, "yes" * (row == ("f", "b.mzML", "131"))) for row in channels("a") + channels("b")
    ]
    assert_ratios(quantify(rows, "sample file channel exclude"), SPIKE)
    assert column(table("protein_quantities")[:6], "peptides") == [4] * 5 + [2]
    with pytest.raises(InputError, match="plex 'one' differ in their samples"):
        planned([(*row, "one") for row in rows], "sample file channel exclude plex")


@pytest.mark.parametrize(
    ("text", "words"),
    [("channel,+1\n126,0.074", "fractions"), ("channel,+1,-1 amu\n126,7,1", "'-1 amu'")],
)
def test_a_certificate_is_not_misread(text, words):
    write_run("run", digest()[:1])
    Path("lot.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        planned(channels("run"), reporter_impurities="lot.csv")


def test_a_protein_that_a_sample_lacks_is_absent_with_a_limit():
    write_run("run", digest(np.array([1, 1, 1, 0, 1, 1])))
    level = quantify(channels("run"))[0]
    lacking = next(r for r in table("protein_quantities") if r["status"] != "ok")
    assert (lacking["sample"], lacking["accession"], lacking["status"]) == ("d", "P0", "absent")
    assert lacking["intensity_high"] / level == pytest.approx(6 / 20_000, rel=0.05)


def test_an_empty_channel_another_kit_and_missing_surveys_draw_warnings(caplog):
    ten = KITS["TMT10plex"]
    nine = digest(np.ones(10), loading=np.arange(10) != 0)
    write_run("run", nine, ten, change=lambda scan: scan if scan.ms_level == 2 else None)
    quantify(channels("run"))
    for words in ("'a', is nearly empty", "also shows the channels 127C, 128N", "no survey scans"):
        assert words in caplog.text


def test_an_ion_trap_reads_only_channels_a_dalton_apart():
    write_run("run", digest(), change=lambda scan: replace(scan, analyzer="ion_trap"), shift_mz=0.2)
    assert_ratios(quantify(channels("run")), SPIKE)
    with pytest.raises(InputError, match="cannot resolve the channels of TMT10plex"):
        quantify([("a", "run.mzML", 126)], reporters="TMT10plex")


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([("a", "127"), ("b", "127N")], {}, "two rows for the channel 127"),
        ([("a", "132")], {}, "line 2, column 'channel'.*not a channel of TMT6plex"),
        ([("a", "126"), ("b", "127")], {"reporters": None}, "several channels"),
    ],
)
def test_a_sheet_that_cannot_be_right_is_refused(rows, options, words):
    write_run("run", digest()[:1])
    with pytest.raises(InputError, match=words):
        planned([(sample, "run.mzML", channel) for sample, channel in rows], **options)


def test_an_sdrf_names_raw_files_and_their_conversions_are_found():
    write_run("Run 1", digest()[:1])
    header = ["Source Name", "comment[data file]", "Comment [label]", "factor value[disease]"]
    rows = [
        ("s1", "run 1.raw", "NT=TMT126;AC=PRIDE:0000516", "normal"),
        ("s2", "run 1.raw", "TMT131", "not available"),
        ("s3", "run 2.raw", "TMT126", "cancer"),
    ]
    Path("samples.tsv").write_text("\n".join(map("\t".join, [header, *rows])))
    made = planned()
    assert [(row.sample, row.file.given, row.channel, row.group) for row in made.samples] == [
        ("s1", "Run 1.mzML", "126", "normal"),
        ("s2", "Run 1.mzML", "131", ""),
    ]
    assert "such as run 2.raw" in made.warnings[0]


def test_labels_that_are_not_asked_for_are_noticed():
    rng = np.random.default_rng(1)
    for name, kit in (("TMT", SIX), ("iTRAQ", KITS["iTRAQ4plex"])):
        method = ReporterMethod([each.mz for each in kit.channels])
        scans = simulate_plex(digest(np.ones(len(kit.names))), method, rng)
        assert label_seen([ReporterRegion.of(scan) for scan in scans if scan.ms_level == 2]) == name
    assert label_seen([ReporterRegion.of(simulate_ms2(each, 2, rng)) for each in PEPTIDES]) is None
    labelled = {"spectra": "a.mzML", "fixed_modifications": ["+229.163:K"]}
    assert "are not read" in Config(sequence=labelled).warnings()[0]
    assert not Config(sequence=labelled, quantify={"reporters": "TMT10"}).warnings()
    assert "TMTpro:K" in Config(sequence=labelled, quantify={"reporters": "TMTpro"}).warnings()[0]


def test_erwinia_is_flat_and_its_enolase_reads_over_six_to_one(shared_data):
    folder = shared_data / "runs/erwinia_tmt"
    enolase = quantify(
        samples=str(folder / "PXD000001.sdrf.tsv"),
        targets={"identifications": [str(folder / "peer_comet.tsv")]},
        protein="P00924",
    )
    assert min(enolase[[0, 5]]) / enolase[3] > 6
    background = np.log2(intensities("ECA").reshape(-1, 6))
    assert np.abs(np.nanmedian(background - background[:, :1], axis=0)).max() < 0.1
