import csv
from types import SimpleNamespace

import pytest

from pepbayes.cohort.classifiers import trees
from pepbayes.config.validation import validate_config
from pepbayes.stages.cohort import (
    cautions,
    differences,
    fitting,
    judging,
    matrix,
    network,
    nodes,
    spectra,
)
from pepbayes.stages.cohort import plan as planning
from pepbayes.stages.plan import Run


def read_tsv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="session")
def tsv():
    return read_tsv


@pytest.fixture
def run_stages(tmp_path, monkeypatch):
    """Run the branch's stages in this process, and give the rows of each table by name."""
    monkeypatch.setattr(trees, "FOREST_TREES", 10)

    def run(**options):
        options["network"] = {"bootstraps": 2} | options.get("network", {})
        options["classifiers"] = {"folds": 2, "networks": 1} | options.get("classifiers", {})
        options |= {key: str(options[key]) for key in ("samples", "peak_table") if key in options}
        plan = planning.plan(validate_config({"cohort": options}).cohort, Run())
        folder = tmp_path / "results" / "cohort"
        names = [*(name.removeprefix("cohort/") for name in planning.RESULTS), "samples", "nodes"]
        out = {
            name: str(folder / f"{name}.parquet")
            for name in [*names, "held_out", "shuffled", "resampled", "profiles"]
        }
        out |= {kind: str(tmp_path / path) for kind, path in planning.NETWORK_FILES.items()}
        samples, protocol, model = out["samples"], None, plan.model_settings
        if plan.sources:
            protocol, processing = str(tmp_path / "protocol.json"), plan.options.processing
            spectra.survey_spectra(plan.surveyed, processing.model_dump(), protocol)
            spectra.process_spectra(plan.sources, protocol, out["profiles"])
            matrix.tabulate_spectra(
                [out["profiles"]], protocol, plan.samples, processing.min_fraction, out
            )
        else:
            matrix.tabulate_table(plan.inputs[0], out)
        differences.write_differences(samples, plan.settings(), out["differences"])
        nodes.write_nodes(samples, plan.node_settings, 1, out["nodes"], out["peaks"])
        network.bootstrap_networks(
            out["nodes"],
            plan.search_settings,
            1,
            range(plan.options.network.bootstraps),
            out["resampled"],
        )
        network.write_network(out["nodes"], [out["resampled"]], plan.search_settings, 1, out)
        fitting.validate_classifiers(samples, model, 1, 0, 1, out["held_out"])
        fitting.permute_classes(
            samples, model, 1, range(plan.options.classifiers.permutations), out["shuffled"]
        )
        judging.judge_classifiers(
            samples, [out["held_out"]], [out["shuffled"]], plan.settings("classifiers"), out
        )
        fitting.save_model(
            samples, protocol, model, 1, str(tmp_path / planning.MODEL), out["tree_rules"]
        )
        cautions.collect_cautions(
            samples, out["nodes"], plan.settings("batch_correction"), out["warnings"]
        )
        tables = {path.stem: read_tsv(path) for path in folder.glob("*.tsv")}
        return SimpleNamespace(
            **tables, folder=folder, kinds={row["kind"] for row in tables["warnings"]}
        )

    return run
