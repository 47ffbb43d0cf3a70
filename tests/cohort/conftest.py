import csv
from types import SimpleNamespace

import pytest

from pepbayes.cohort.classifiers import trees
from pepbayes.config.validation import validate_config
from pepbayes.io.cohort.work import MatrixFiles
from pepbayes.stages.cohort import plan as planning
from pepbayes.stages.cohort.bootstrap_networks import bootstrap_networks
from pepbayes.stages.cohort.collect_cohort_warnings import collect_cohort_warnings
from pepbayes.stages.cohort.compare_classes import compare_classes
from pepbayes.stages.cohort.fit_cohort_model import fit_cohort_model
from pepbayes.stages.cohort.judge_classifiers import JudgedFiles, judge_classifiers
from pepbayes.stages.cohort.learn_network import NetworkFiles, learn_network
from pepbayes.stages.cohort.make_nodes import make_nodes
from pepbayes.stages.cohort.permute_classes import permute_classes
from pepbayes.stages.cohort.process_profiles import process_profiles
from pepbayes.stages.cohort.survey_profiles import survey_profiles
from pepbayes.stages.cohort.tabulate_peak_table import tabulate_peak_table
from pepbayes.stages.cohort.tabulate_profiles import tabulate_profiles
from pepbayes.stages.cohort.tabulate_protein_table import tabulate_protein_table
from pepbayes.stages.cohort.validate_classifiers import validate_classifiers
from pepbayes.stages.massome import plan as massome_planning
from pepbayes.stages.massome.find_partners import find_partners
from pepbayes.stages.massome.index_massome import index_massome
from pepbayes.stages.massome.name_peaks import NamingFiles, name_peaks
from pepbayes.stages.plan import Run


def read_tsv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="session")
def tsv():
    return read_tsv


class Files:
    """Any name is a table in the folder."""

    def __init__(self, folder):
        self.folder = folder

    def __getattr__(self, name):
        kind = "network" if name in planning.NETWORK_FILES else ""
        return self.folder / (f"{kind}.{name}" if kind else f"{name}.parquet")

    def gather(self, kind):
        return kind(*(getattr(self, name) for name in kind._fields))


def tabulate(plan, at):
    enrolment, out = plan.enrolment, at.gather(MatrixFiles)
    if enrolment.spectra:
        survey_profiles(at.protocol, plan.surveyed, plan.processing_settings)
        process_profiles(at.protocol, at.profiles, enrolment.spectra)
        least = plan.options.processing.min_fraction
        tabulate_profiles(at.protocol, [at.profiles], out, enrolment.roster, least)
    else:
        job = tabulate_peak_table if plan.options.peak_table else tabulate_protein_table
        job(out, enrolment.table, enrolment.roster, plan.table_settings)


def search(plan, at):
    massome = plan.options.massome and massome_planning.plan(plan.options.massome, Run())
    if massome:
        least = massome.options.min_string_score
        index_massome(at.index, at.massome_sources, massome.sources, least)
        find_partners(at.index, at.samples, at.partners)
    partners = at.partners if plan.partners else None
    make_nodes(at.samples, partners, at.nodes, at.peaks, plan.node_settings)
    resamples = range(plan.options.network.bootstraps)
    bootstrap_networks(at.nodes, at.resampled, resamples, plan.network_settings)
    learn_network(at.nodes, [at.resampled], at.gather(NetworkFiles), plan.network_settings)
    if massome:
        out = at.gather(NamingFiles)
        name_peaks(at.index, at.peaks, at.edges, None, out, massome.naming_settings)


def classify(plan, at):
    settings, shuffles = plan.classifier_settings, range(plan.options.classifiers.permutations)
    validate_classifiers(at.samples, at.held_out, 0, 1, settings)
    permute_classes(at.samples, at.shuffled, shuffles, settings)
    out = at.gather(JudgedFiles)
    judge_classifiers(at.samples, [at.held_out], [at.shuffled], out, settings.methods)
    protocol = at.protocol if plan.protocol else None
    fit_cohort_model(at.samples, protocol, at.folder / "model.npz", at.tree_rules, settings)


@pytest.fixture
def run_stages(tmp_path, monkeypatch):
    """Run the branch's jobs in this process, and give the rows of each table by name."""
    monkeypatch.setattr(trees, "FOREST_TREES", 10)

    def run(**options):
        options["network"] = {"bootstraps": 2} | options.get("network", {})
        options["classifiers"] = {"folds": 2, "networks": 1} | options.get("classifiers", {})
        paths = options.keys() & {"samples", "peak_table", "protein_table"}
        options |= {key: str(options[key]) for key in paths}
        plan = planning.plan(validate_config({"cohort": options}).cohort, Run())
        at = Files(tmp_path / "results" / "cohort")
        tabulate(plan, at)
        compare_classes(at.samples, at.differences, at.contrasts, plan.options.contrasts)
        search(plan, at)
        classify(plan, at)
        others, correction = plan.enrolment.other_columns, plan.options.batch_correction
        collect_cohort_warnings(at.samples, at.nodes, at.warnings, others, correction)
        tables = {path.stem: read_tsv(path) for path in at.folder.glob("*.tsv")}
        said = " ".join(row["message"] for row in tables["warnings"])
        kinds = {row["kind"] for row in tables["warnings"]}
        return SimpleNamespace(**tables, folder=at.folder, kinds=kinds, said=said)

    return run
