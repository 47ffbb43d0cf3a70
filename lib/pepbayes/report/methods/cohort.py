"""What was done to a cohort, and how its features were named."""

import os
from collections.abc import Iterator

from pepbayes.io.schemas import cohort as schemas
from pepbayes.io.schemas.massome import ENRICHMENT, IDENTIFICATIONS, SOURCES
from pepbayes.report.results import Row, RunResults
from pepbayes.report.words import counted, listed

_WORDS = {
    "sqrt": "square-root transformed",
    "log": "log-transformed",
    "savitzky_golay": "smoothed by a Savitzky-Golay filter",
    "wavelet": "denoised with wavelets",
    "snip": "baseline-corrected by SNIP",
    "top_hat": "baseline-corrected by a top-hat filter",
    "root_tic": "normalised to the mean root of their intensity",
    "tic": "normalised to their total ion current",
    "anneal": "simulated annealing",
    "k2": "the K2 search",
    "k2_random": "the K2 search in a random order",
    "batch_only": "the batch alone",
    "covariates_only": "the covariates alone",
    "svm": "a support vector machine",
    "naive_bayes": "naive Bayes",
    "logistic_regression": "logistic regression",
    "decision_tree": "a decision tree",
    "random_forest": "a random forest",
    "bayesian_network": "the Markov blanket of a Bayesian network",
}


def describe_cohort(results: RunResults, options: Row) -> Iterator[str]:
    noun = results[schemas.MATRIX].metadata.get("features", "peak")
    if len(results[schemas.MEAN_SPECTRA]):
        yield from _processing(results, options["processing"])
    if any(results[schemas.PEAKS].columns("alias_of")["alias_of"]):
        yield "Peaks that show one protein at several charges were merged for the network."
    yield from _differences(results, noun)
    yield from _classifiers(results, options["classifiers"], noun)
    network, edges = options["network"], results[schemas.EDGES]
    nodes = listed(["the class", *edges.metadata.get("covariates", ()), f"the discretised {noun}s"])
    yield (
        f"A Bayesian network of {nodes} (Alterovitz 2005) was learned by "
        f"{_WORDS[network['search']]} under the {'BDeu' if network['score'] == 'bdeu' else 'K2'} "
        f"score, with at most {counted(network['max_parents'], 'parent')} a node."
    )
    if (odds := edges.metadata.get("interaction_odds", 1)) > 1:
        yield f"Arcs between known partners had {odds:g} times the prior odds."
    if network["bootstraps"] and len(edges):
        yield f"Its arcs' support is their share of {network['bootstraps']} bootstrap samples."


def _processing(results: RunResults, steps: Row) -> Iterator[str]:
    chosen = (steps[name] for name in ("transform", "smoothing", "baseline", "normalisation"))
    aligned = any(results[schemas.SPECTRUM_QC].columns("aligned_on")["aligned_on"])
    done = [_WORDS[each] for each in chosen if each in _WORDS] + ["aligned"] * aligned
    yield f"Spectra were {listed(done) or 'used as they were'}."
    yield f"Peaks were picked at a signal-to-noise ratio of {steps['min_snr']:g}."


def _differences(results: RunResults, noun: str) -> Iterator[str]:
    facts = results[schemas.CONTRASTS].metadata
    if facts.get("normalisation", "none") != "none":
        yield "Each run's log2 intensities were shifted by their median difference from the rest."
    if "ok" not in results[schemas.DIFFERENCES].columns("status")["status"]:
        return
    terms = [*facts.get("covariates", ()), *["the subject"] * bool(facts.get("paired"))]
    yield (
        f"Classes were compared {noun} by {noun} in linear models with moderated variances"
        + f", adjusted for {listed(terms, 20)}" * bool(terms)
        + ", with Benjamini-Hochberg q-values."
    )
    if facts.get("detection_model"):
        yield "Missing values entered through each sample's fitted chance of detection."


def _classifiers(results: RunResults, options: Row, noun: str) -> Iterator[str]:
    judged = [row for row in results[schemas.CLASSIFIERS].rows() if row["accuracy"] is not None]
    if not judged:
        return
    names = listed((_WORDS[row["method"]] for row in judged), 9)
    folds = len(set(results[schemas.PREDICTIONS].columns("fold")["fold"]))
    yield f"Classifiers ({names}) were judged by cross-validation in {folds} folds of subjects."
    if options["select_peaks"]:
        yield f"Up to {counted(options['select_peaks'], noun)} were selected within each fold."
    if any(row["new_batch_accuracy"] is not None for row in judged):
        yield "They were also judged on batches left out whole."
    if any(row["p_value"] is not None for row in judged):
        yield f"Their p-values come from {options['permutations']} permutations of the classes."


def describe_massome(results: RunResults, options: Row) -> Iterator[str]:
    facts, sources = results[IDENTIFICATIONS].metadata, list(results[SOURCES].rows())

    def files(role: str) -> str:
        return listed((os.path.basename(row["file"]) for row in sources if row["role"] == role), 10)

    partners = files("interactions")
    joined = f", joined by the interactions of {partners}" * bool(partners)
    yield f"The massome (Alterovitz 2005) held the proteins of {files('proteins')}{joined}."
    if count := facts.get("by_identifier"):
        yield f"{counted(count, 'feature')} mapped to it by accession or gene."
    if count := facts["by_sequence"]:
        yield f"{counted(count, 'peak')} matched it by sequence."
    if "mass_type" in facts:
        clues = ["its mass error after a fitted drift", "charge aliases", "ladders"]
        clues += ["shared cleavage sites", "protein priors"]
        clues += ["degree-corrected closeness in the network"] * bool(partners)
        yield {
            "joint": "A peak without a known sequence was named jointly with the others by Gibbs "
            f"sampling, from {listed(clues, 9)}, with “unknown” always a candidate.",
            "published": "Candidates were ranked by their shortest path to those of dependent "
            "peaks.",
            "mass": "Candidates were ranked by their mass error.",
        }[facts["method"]]
    if len(results[ENRICHMENT]):
        yield "Arcs between known partners were counted against proteins of like degree."
