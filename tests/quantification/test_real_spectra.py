from dataclasses import replace

import pytest

from pepbayes.io.sheets import read_sheet
from pepbayes.io.spectra import read_spectra
from pepbayes.io.user_files import user_file
from pepbayes.quantification.observations import FLAGGED, observe_area, observe_ratio
from pepbayes.stages.quantify.plan.targets import read_targets


def targets_of(folder):
    return [each.target for each in read_targets(user_file(str(folder / "targets.tsv")))[0]]


def test_silac_agrees_with_openms_and_the_contaminated_pair_is_flagged(bench, shared_data):
    folder = shared_data / "isotopes/silac_hela"
    scans = read_spectra(folder / "hela_light1_heavy5.mzML.gz")
    readings = bench.measure(bench.panel(targets_of(folder)), *scans)
    first, second, third = (observe_ratio(observe_area(each)) for each in readings[::2])
    assert (first.status, third.status) == ("ok", "ok")
    assert (first.estimate.value, third.estimate.value) == pytest.approx((0.289, 0.231), rel=0.15)
    assert second.status in FLAGGED


@pytest.mark.parametrize(("row", "charge"), [(0, 1), (1, 1), (2, 4)])
def test_partial_nitrogen_labels_agree_with_isodist(bench, shared_data, row, charge):
    folder = shared_data / "isotopes/n15_labelled"
    peer = read_sheet(folder / "peer_isodist.tsv", ["name"]).rows[row]
    name = peer["name"]
    standard = replace(bench.target(f"<15N>{name}", name, charge=charge), free_enrichment=True)
    pair = [bench.target(name, charge=charge), standard]
    light, labelled = bench.measure(bench.panel(pair), *read_spectra(folder / peer["file"]))
    expected = peer.number("partly_labelled") / peer.number("unlabelled")
    assert labelled.area / light.area == pytest.approx(expected, rel=0.03)
    assert labelled.enrichment == pytest.approx(peer.number("enrichment"), abs=0.005)


def test_real_angiotensins_are_skewed_and_fit(bench, shared_data):
    folder = shared_data / "isotopes/maldi_standards"
    scans = read_spectra(folder / "peptide_mix.txt.gz")
    for reading in bench.measure(bench.panel(targets_of(folder)[1:3]), *scans):
        assert (reading.status, reading.r_squared > 0.97, reading.lag > 0.05) == ("ok", True, True)


def test_two_charges_of_a_peptide_in_a_centroided_run_elute_together(bench, shared_data):
    seen = {"DLGEEHFK/2": 1875.55, "DLGEEHFK/3": 1840.79}
    panel = bench.panel([bench.target(name, time=time) for name, time in seen.items()])
    double, triple = bench.measure(panel, *read_spectra(shared_data / "runs/BSA1.mzML.gz", [1]))
    assert (double.status, triple.status) == ("ok", "ok")
    assert double.retention_time == pytest.approx(triple.retention_time, abs=3)
