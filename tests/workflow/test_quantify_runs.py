import pytest

from pepbayes.io.schemas.quantify import QUANTITIES
from pepbayes.io.spectra.writers import write_mzml
from pepbayes.io.tables import read_table
from pepbayes.simulation.plate import Well, heavy, spot_wells, write_sheet

CONFIG = {"quantify": {"samples": "samples.tsv", "targets": "targets.tsv"}}
TABLE = "results/quantities.parquet"


def test_only_what_a_change_touches_is_redone(run_workflow, tmp_path):
    def write_targets(amount):
        rows = [("1-7", "DRVYIHP", "", ""), ("1-7*", heavy("DRVYIHP"), "1-7", amount)]
        write_sheet(tmp_path / "targets.tsv", "name sequence standard_for amount", rows)

    def fits():
        return {
            path: path.stat().st_mtime_ns for path in tmp_path.glob("work/*/*/readings.parquet")
        }

    sound, broken = tmp_path / "a {1}.mzML", tmp_path / "b.mzML"
    write_mzml(sound, spot_wells([Well("", "", "", [20])], 1, seed=1))
    broken.write_bytes(sound.read_bytes()[:50_000])
    write_sheet(tmp_path / "samples.tsv", "sample file", [("a", sound.name), ("b", broken.name)])
    write_targets(5)
    failed = run_workflow(CONFIG, tmp_path, "--keep-going", check=False)
    assert failed.returncode
    assert "pepbayes error: b.mzML" in failed.stderr
    [kept] = fits().items()

    broken.write_bytes(sound.read_bytes())
    write_targets(50)
    run_workflow(CONFIG, tmp_path, "--until=summarise_quantities")
    assert kept in fits().items()
    assert read_table(tmp_path / TABLE, QUANTITIES)["amount"] == pytest.approx([20, 20], rel=0.1)
