"""The tests of protein tables, and known interactions as a prior on arcs.

python benchmarks/cohort_proteins.py simulated    discoveries and intervals, with a known truth
python benchmarks/cohort_proteins.py real DATA    beside limma, and on shuffled classes
python benchmarks/cohort_proteins.py prior        arcs found with `interaction_odds`
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pepbayes.cohort.differences import compare_classes
from pepbayes.cohort.discretisation import quantile_cuts, to_states
from pepbayes.cohort.learn import NetworkSearch
from pepbayes.cohort.network.search import Constraints
from pepbayes.cohort.study import Cohort, encode
from pepbayes.config.cohort_settings import NetworkSettings
from pepbayes.io.cohort.protein_tables import read_protein_table
from pepbayes.simulation.cohorts import CohortDesign, simulate_cohort
from pepbayes.simulation.protein_tables import ProteinDesign, simulate_proteins

DESIGNS = {
    "3 and 3": {"samples": 6},
    "6 and 6": {},
    "6 and 6, a sharp limit": {"limit_sd": 0},
    "6 and 6, a fifth lost at random too": {"lost_at_random": 0.2},
    "6 and 6, each protein with a limit of its own": {"own_limit_sd": 2},
    "6 pairs": {"paired": True},
    "50 and 50, a change of 0.4": {"samples": 100, "change": 0.4},
}
TABLES = {"maxquant_cd34": "proteinGroups.txt.gz", "fragpipe_pgrmc1": "combined_protein.tsv.gz"}
SHUFFLES = 100


def line(*cells):
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|")


def simulated():
    line("design", "limit", "found", "false", "intervals that cover", "size")
    for name, design in DESIGNS.items():
        rng = np.random.default_rng(100)
        cohort, changes, _ = simulate_proteins(ProteinDesign(proteins=8000, **design), rng)
        for censored in (True, False):
            found = compare_classes(replace(cohort, covariates=(), censored=censored)).overall
            called, true = found.q_value < 0.05, changes != 0
            partial = np.isnan(cohort.values).any(axis=0) & np.isfinite(found.p_value) & true
            low, high = found.log2_fold_change_low, found.log2_fold_change_high
            covered = ((low < changes) & (changes < high))[partial].mean()
            size = np.mean(found.log2_fold_change[partial] / changes[partial])
            line(name, censored, (called & true).sum(), (~true)[called].mean(), covered, size)


def real(data):
    for name, file in TABLES.items():
        sheet, peer = (
            pd.read_csv(data / name / each, sep="\t")
            for each in ("cohort.tsv", "peer_limma.tsv.gz")
        )
        table, (classes, labels) = (
            read_protein_table(data / name / file, list(sheet["sample"])),
            encode(sheet["class"]),
        )
        values, mz = (
            np.log2(np.where(table.values > 0, table.values, np.nan)),
            np.nan * table.values[0],
        )
        cohort = Cohort(values, mz, labels, np.arange(len(labels)), 0 * labels, True, True)
        pairs = {c: tuple(map(classes.index, c.split(" - "))) for c in peer["contrast"].unique()}
        found = compare_classes(cohort, list(pairs.values())).contrasts
        for contrast, pair in pairs.items():
            ours = pd.DataFrame(found[pair]._asdict(), table.names)
            theirs = peer[peer["contrast"] == contrast].set_index("protein")
            complete, columns = (
                ours.index[np.isfinite(values).all(axis=0)],
                ["log2_fold_change", "p_value"],
            )
            apart = (ours.loc[complete, columns] / theirs.loc[complete, columns] - 1).abs().max()
            called = [set(each.index[each["q_value"] < 0.05]) for each in (ours, theirs)]
            line(contrast, len(complete), *apart, *map(len, called), len(called[0] & called[1]))
            if contrast == "PGRMC1 - MIAPACA":
                print("bait:", ours["p_value"].rank()["O00264"], "of", ours["p_value"].count())
        for censored in (True, False):
            shuffled(replace(cohort, censored=censored))


def shuffled(cohort):
    """Without the limit the test is limma's, which shows what the shuffles themselves bring."""
    rng = np.random.default_rng(1)
    shuffles = (replace(cohort, labels=rng.permutation(cohort.labels)) for _ in range(SHUFFLES))
    tests = [each for s in shuffles for each in compare_classes(s).contrasts.values()]
    p_values = np.concatenate([each.p_value[np.isfinite(each.p_value)] for each in tests])
    any_found = sum((each.q_value < 0.05).any() for each in tests)
    print(f"shuffled, limit {cohort.censored}: {any_found} of {len(tests)} find anything;", end=" ")
    print(*(f"{np.mean(p_values < level):.4f} under {level}" for level in (0.05, 0.01, 0.001)))


def prior():
    """60 subjects, 300 proteins, 100 arcs, and a list of 1,000 pairs of which some are true."""
    line("true arcs listed", "odds", "found", "false")
    design = CohortDesign(60, peaks=300, markers=0, aliases=0, correlations=(0.4, 0.7))
    for listed, odds in ((0, 1), (0, 10), (20, 10), (60, 10), (60, 100)):
        counts = []
        for seed in range(5):
            rng = np.random.default_rng(seed)
            cohort, _, arcs, _ = simulate_cohort(design, rng)
            others = [rng.choice(300, 2, replace=False) for _ in range(1000 - listed)]
            partners = np.array([*arcs[:listed], *others])[: 1000 * (odds > 1)]
            states = to_states(cohort.values, quantile_cuts(cohort.values, "auto"))
            settings = NetworkSettings(interaction_odds=odds)
            search = NetworkSearch(
                cohort.values, states, cohort.subjects, Constraints(), settings, partners
            )
            found = set(
                map(frozenset, search.network(list(map(str, range(300))), ()).structure.arcs())
            )
            true = set(map(frozenset, arcs))
            counts.append((len(found & true), len(found - true)))
        line(listed, odds, *np.mean(counts, axis=0).tolist())


if __name__ == "__main__":
    if sys.argv[1] == "real":
        real(Path(sys.argv[2]))
    else:
        {"simulated": simulated, "prior": prior}[sys.argv[1]]()
