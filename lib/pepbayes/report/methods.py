"""A methods paragraph for each branch of a run, from its resolved config."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from pepbayes.config.sequence import SequenceOptions
from pepbayes.report.part import listed
from pepbayes.sequencing.settings import DEFAULT_FRAGMENT_TOLERANCE

Settings = Mapping[str, Any]

PAPERS = {
    "Acquah 2017": "Acquah, T. B. K. (2017). Peptide Identification: Refining a Bayesian "
    "Stochastic Model. Thesis, East Tennessee State University.",
    "Alterovitz 2005": "Alterovitz, G. (2005). A Bayesian Framework for Statistical Signal "
    "Processing and Knowledge Discovery in Proteomic Engineering. Thesis, Massachusetts Institute "
    "of Technology.",
    "Lewis et al. 2018": "Lewis, N. H., Hitchcock, D. B., Dryden, I. L. and Rose, J. R. (2018). "
    "Peptide Refinement Using a Stochastic Search.",
    "Offei 2017": "Offei, F. (2017). Denoising Tandem Mass Spectrometry Data. Thesis, East "
    "Tennessee State University.",
    "Spainhour 2014": "Spainhour, J. C. G. (2014). A Gaussian Mixture Method for Modeling and "
    "Assessment of MALDI-TOF Mass Spectra for Stable Isotope Standard Quantification. "
    "Dissertation, Medical University of South Carolina.",
}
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
    "svm": "a support vector machine",
    "naive_bayes": "naive Bayes",
    "logistic_regression": "logistic regression",
    "decision_tree": "a decision tree",
    "random_forest": "a random forest",
    "bayesian_network": "the Markov blanket of a Bayesian network",
    "grid": "grid search",
    "quadrant": "quadrant search",
    "em": "expectation-maximisation",
    "em_grid": "expectation-maximisation with a grid search",
}


def methods(provenance: Settings) -> tuple[list[str], list[str]]:
    """The paragraphs, and the papers that they cite."""
    config, versions = provenance["config"], provenance["versions"]
    cohort = config.get("cohort") or {}
    sections = (
        (_sequence, config.get("sequence")),
        (_quantify, config.get("quantify")),
        (_cohort, cohort),
        (_massome, cohort.get("massome")),
    )
    opening = (
        f"Data were analysed with pepbayes {versions['pepbayes']} under Snakemake "
        f"{versions['snakemake']}, with random seed {provenance['seed']}."
    )
    paragraphs = [" ".join(write(settings)) for write, settings in sections if settings]
    paragraphs[0] = f"{opening} {paragraphs[0]}"
    return paragraphs, [paper for key, paper in PAPERS.items() if key in " ".join(paragraphs)]


def _sequence(settings: Settings) -> Iterator[str]:
    options = SequenceOptions.model_validate(settings)
    search, threshold = options.search(), options.threshold_method
    if threshold != "none":
        paper = "Lewis et al. 2018" if threshold == "lewis" else "Offei 2017"
        yield f"MS2 spectra were thresholded ({threshold}; {paper})."
    if options.binning.method != "none":
        yield f"Peaks were binned ({options.binning.method}; Offei 2017)."
    model = {
        "lewis": "the Bayesian model of Lewis et al. 2018",
        "acquah": "the Bayesian model of Lewis et al. 2018 with the ion types of Acquah 2017",
        "learned": "pepbayes' learned fragmentation model, in a search after Lewis et al. 2018",
    }.get(options.model, f"the trained model {options.model}, in a search after Lewis et al. 2018")
    starts = "other tools' candidates" if options.sources else f"{search.candidates} candidates"
    yield (
        f"Peptides were sequenced de novo by Markov chain Monte Carlo under {model}, from "
        f"{starts.replace('builtin', 'built-in')} and at {options.effort} effort."
    )
    fragments = search.fragment_tolerance or " and ".join(
        f"{tolerance} ({name.replace('_', ' ')})"
        for name, tolerance in DEFAULT_FRAGMENT_TOLERANCE.items()
        if options.instrument in (name, "auto")
    )
    yield (
        f"The precursor tolerance was {search.precursor_tolerance}, with isotope errors of "
        f"{listed(map(str, search.isotope_errors))}, and the fragment tolerance {fragments}."
    )
    fixed, variable = (
        listed(each, 50) or "none"
        for each in (options.fixed_modifications, options.variable_modifications)
    )
    yield (
        f"Peptides had {options.min_length} to {options.max_length} residues (enzyme: "
        f"{options.enzyme}; fixed modifications: {fixed}; variable modifications: {variable}), "
        "and leucine and isoleucine were not told apart."
    )
    if options.is_published:
        yield f"Those with a posterior of at least {1 - options.max_q_value:g} were kept."
    else:
        yield f"Those with a model-based q-value of at most {options.max_q_value:g} were kept."


def _quantify(settings: Settings) -> Iterator[str]:
    method = settings["method"]
    targets = "The sequenced peptides" if settings["targets"] == "sequenced" else "Targets"
    if method in ("peak_height", "riemann_sum"):
        yield f"{targets} were quantified by {method.replace('_', ' ')} (Spainhour 2014)."
    else:
        yield (
            f"{targets} were quantified by fitting their isotope envelopes as mixtures of Gaussian "
            "peaks over a polynomial baseline (Spainhour 2014), by "
            + _WORDS.get(method, "weighted least squares with 95% intervals")
            + "."
        )
    if settings["adducts"]:
        yield f"Adducts of {listed(settings['adducts'])} were added to the areas."
    if settings["labels"]:
        yield f"Internal standards carried {listed(settings['labels'])}."
    if settings["known_amounts"]:
        weighting = settings["weighting"].replace("auto", "chosen by least relative error")
        yield (
            f"Amounts were read from linear calibration curves (weighting {weighting}), and "
            f"calibrators and QCs were accepted within {settings['max_bias']:.0%}."
        )


def _cohort(settings: Settings) -> Iterator[str]:
    if settings["samples"]:
        steps = settings["processing"]
        chosen = (steps[name] for name in ("transform", "smoothing", "baseline", "normalisation"))
        done = [_WORDS[each] for each in chosen if each in _WORDS] + ["aligned"] * steps["align"]
        yield f"Spectra were {listed(done) or 'used as they were'}."
        yield f"Peaks were picked at a signal-to-noise ratio of {steps['min_snr']:g}."
    classifiers, network = settings["classifiers"], settings["network"]
    yield "Classes were compared peak by peak, with Benjamini-Hochberg q-values."
    names = listed((_WORDS.get(each, each) for each in classifiers["methods"]), 9)
    yield (
        f"Classifiers ({names}) were "
        f"judged by cross-validation in up to {classifiers['folds']} folds of subjects."
    )
    yield (
        "A Bayesian network of the class and the discretised peaks (Alterovitz 2005) was learned "
        f"by {_WORDS.get(network['search'], network['search'])} under the "
        f"{'BDeu' if network['score'] == 'bdeu' else 'K2'} score, with at most "
        f"{network['max_parents']} parents a node and {network['bootstraps']} bootstrap samples."
    )


def _massome(settings: Settings) -> Iterator[str]:
    def names(option: str) -> str:
        return listed((os.path.basename(path) or path for path in settings[option]), 10)

    source = names("proteins") or f"the index {os.path.basename(settings['index'])}"
    joined = f", joined by the interactions of {names('interactions')}" * bool(
        settings["interactions"]
    )
    yield f"Peaks were matched to the massome (Alterovitz 2005) of {source}{joined}."
    yield {
        "joint": "A peak without a known sequence was named jointly with the others by Gibbs "
        "sampling, from its mass error after a fitted drift, charge aliases, ladders, shared "
        "cleavage sites, protein priors and degree-corrected closeness in the network, with "
        "“unknown” always a candidate.",
        "published": "Candidates were ranked by their shortest path to those of dependent peaks.",
        "mass": "Candidates were ranked by their mass error.",
    }[settings["method"]]
