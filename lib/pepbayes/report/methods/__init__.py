"""The methods paragraphs. A step is told only if the results show that it ran."""

from pepbayes.report.methods.cohort import describe_cohort, describe_massome
from pepbayes.report.methods.quantify import describe_quantify
from pepbayes.report.methods.sequence import describe_sequence
from pepbayes.report.results import RunResults

PAPERS = {
    "Acquah 2017": "Acquah, T. B. K. (2017). Peptide Identification: Refining a Bayesian "
    "Stochastic Model. Thesis, East Tennessee State University.",
    "Alterovitz 2005": "Alterovitz, G. (2005). A Bayesian Framework for Statistical Signal "
    "Processing and Knowledge Discovery in Proteomic Engineering. Thesis, Massachusetts Institute "
    "of Technology.",
    "Cox et al. 2014": "Cox, J., Hein, M. Y., Luber, C. A., Paron, I., Nagaraj, N. and Mann, M. "
    "(2014). Accurate Proteome-wide Label-free Quantification by Delayed Normalization and "
    "Maximal Peptide Ratio Extraction, Termed MaxLFQ.",
    "Lewis et al. 2018": "Lewis, N. H., Hitchcock, D. B., Dryden, I. L. and Rose, J. R. (2018). "
    "Peptide Refinement Using a Stochastic Search.",
    "Offei 2017": "Offei, F. (2017). Denoising Tandem Mass Spectrometry Data. Thesis, East "
    "Tennessee State University.",
    "Spainhour 2014": "Spainhour, J. C. G. (2014). A Gaussian Mixture Method for Modeling and "
    "Assessment of MALDI-TOF Mass Spectra for Stable Isotope Standard Quantification. "
    "Dissertation, Medical University of South Carolina.",
}


def methods(results: RunResults) -> tuple[list[str], list[str]]:
    """A paragraph for each branch, and the papers that they cite."""
    config, versions = results.config, results.provenance["versions"]
    cohort = config.get("cohort") or {}
    sections = (
        (describe_sequence, config.get("sequence")),
        (describe_quantify, config.get("quantify")),
        (describe_cohort, cohort),
        (describe_massome, cohort.get("massome")),
    )
    opening = (
        f"Data were analysed with pepbayes {versions['pepbayes']} under Snakemake "
        f"{versions['snakemake']}, with random seed {results.provenance['seed']}."
    )
    paragraphs = [" ".join(write(results, options)) for write, options in sections if options]
    paragraphs[0] = f"{opening} {paragraphs[0]}"
    return paragraphs, [paper for key, paper in PAPERS.items() if key in " ".join(paragraphs)]
