import pytest

from pepbayes.config.validation import validate_config
from pepbayes.errors import PepbayesError
from pepbayes.stages.plan import Run
from pepbayes.stages.quantify.plan import plan

SAMPLES = "sample,file\nA,a.txt"
TARGETS = "name,sequence\nII,DRVYIHPF"
PAIR = "name,sequence,standard_for,{}\nII,DRVYIHPF,,{}\nII*,DRV[Label:13C(5)15N(1)]YIHPF,II,{}"


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["a", "b", *range(60)]:
        (tmp_path / f"{name}.txt").write_text("1 2")

    def planned(samples=SAMPLES, targets=TARGETS, known_amounts=None, **options):
        sheets = {"samples": samples, "targets": targets, "known_amounts": known_amounts}
        for name in filter(sheets.get, sheets):
            (tmp_path / f"{name}.csv").write_text(sheets[name])
            options[name] = f"{name}.csv"
        return plan(validate_config({"quantify": options}).quantify, Run())

    return planned


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ("name,sequence\nx,DRV[Oxidaton]YK", "line 2.*Did you mean 'Oxidation'"),
        ("name,sequence\nx,", "line 2: needs a sequence or a formula"),
        ("name,sequence\nx," + "A" * 6000, "up to 5,000 characters"),
        ("name,formula\nx,C6Xx2", "'Xx' is not an element"),
        ("name,sequence\nx,AK\nx,GK", "line 3.*earlier target"),
        ("name,sequence,standard_for\nAngII,AK,\ny,GK,AngI", "Did you mean 'AngII'"),
        ("name,sequence,standard_for\nx,AK,x", "itself a standard"),
        ("name,sequence,charge\nx,AK,0", "the charge 0"),
        ("name,sequence,adduct\nx,AK,Nat", "Did you mean 'Na'"),
        (PAIR.format("amount", "", "-1"), "column 'amount': is not a positive"),
        (PAIR.format("enrichment", "", "150"), "the enrichment 150"),
        (PAIR.format("enrichment", "fit", ""), "no label to fit"),
        (PAIR.format("unit", "fmol", "pmol"), "Use one unit"),
    ],
    ids=lambda value: value[-25:],
)
def test_faulty_targets_are_refused(planned, targets, message):
    with pytest.raises(PepbayesError, match=message):
        planned(targets=targets)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"samples": "sample,file\nA,aa.txt"}, "line 2.*does not exist"),
        ({"samples": "sample,file,role\nA,a.txt,calibator"}, "Did you mean 'calibrator'"),
        ({"samples": "sample,file,dilution\nA,a.txt,0"}, "not a positive number"),
        ({"samples": "sample,file,dilution\nA,a.txt,5\nB,b.txt,n/a"}, "line 3.*not a positive"),
        ({"samples": "sample,file,scans\nA,a.txt,9-3"}, "column 'scans'"),
        ({"samples": "sample,file,group\nA,a.txt,x\nA,b.txt,y"}, "line 3, column 'group': differs"),
        ({"samples": "sample,file,exclude\nA,a.txt,yes"}, "excludes every row"),
        ({"samples": None}, "'samples' is required"),
        ({"known_amounts": "sample,target,amount\nB,II,1"}, "not in the sample sheet"),
        ({"known_amounts": "sample,target,amount\nA,III,1"}, "Did you mean 'II'"),
        ({"known_amounts": "sample,target,amount\nA,II,"}, "needs an amount"),
        ({"known_amounts": "sample,target,amount\nA,II,1\nA,II,2"}, "a second amount"),
        ({"method": "quadrent"}, "Did you mean 'quadrant'"),
        ({"grid_step": 1e-6}, "the grid has over"),
    ],
)
def test_faulty_samples_and_options_are_refused(planned, sheets, message):
    with pytest.raises(PepbayesError, match=message):
        planned(**sheets)


@pytest.mark.parametrize("enrichment", ["0.82", "82", "82 %"])
def test_an_enrichment_is_a_share_or_a_percentage(planned, enrichment):
    assert planned(targets=PAIR.format("enrichment", "", enrichment)).ions[1].ion.enrichment == 0.82


def test_an_enrichment_may_be_left_to_the_fit(planned):
    ions = planned(targets=PAIR.format("enrichment", "", "Fit")).ions
    assert [each.free_enrichment for each in ions] == [False, True]


def test_a_formula_is_as_good_as_a_sequence_and_a_standard_shares_its_natives_time_and_charge(
    planned,
):
    sheet = "name,sequence,formula,charge\na,DRVYIHPF,,2+\nb,,C50H71N13O12,2\nc,DRVYIHPF,,1-"
    mz = [each.ion.mz for each in planned(targets=sheet).ions]
    assert mz == pytest.approx([523.7745, 523.7745, 1044.5272], abs=1e-4)
    timed = planned(targets=PAIR.format("retention_time", "90", "")).ions
    assert [each.retention_time for each in timed] == [90, 90]
    assert planned(targets=PAIR.format("charge", "3", "")).ions[1].ion.charge == 3


def test_what_describes_a_sample_is_given_once(planned):
    sheet = "sample,file,role,dilution\n001,a.txt,QC,1:10\n001,b.txt,,\nNA,0.txt,,5x\nc,1.txt,,"
    rows = planned(sheet, known_amounts="sample,target,amount\n001,II,1\nc,II,2").samples
    assert [(row.sample, row.role, row.dilution) for row in rows] == [
        ("001", "qc", 10),
        ("001", "qc", 10),
        ("NA", "unknown", 5),
        ("c", "calibrator", 1),
    ]


def test_what_can_have_no_effect_draws_a_warning(planned):
    unlabelled = "name,sequence,standard_for,amount\nx,AK,,5\ny,AK,x,5"
    result = planned("sample,file,role\nA,a.txt,qc\nB,a.txt,", unlabelled, grid_step=0.02)
    warnings = " ".join([*result.warnings, *result.options.warnings()])
    for part in ("several rows", "no standard", "label missing", "known_amounts", "'grid_step'"):
        assert part in warnings


@pytest.mark.parametrize(("files", "spots", "jobs"), [(20, 1, 20), (60, 1, 6), (1, 384, 2)])
def test_every_spectrum_is_in_one_chunk(planned, files, spots, jobs):
    rows = [f"s{file},{file}.txt,A{spot}" for file in range(files) for spot in range(spots)]
    chunks = planned("\n".join(["sample,file,spot", *rows])).chunks
    held = [row[0] for chunk in chunks.values() for piece in chunk for row in piece.selections]
    assert (len(chunks), held) == (jobs, list(range(len(rows))))
