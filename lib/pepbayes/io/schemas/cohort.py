"""The tables of the cohort branch."""

from collections.abc import Sequence
from typing import Any

from pepbayes.io.tables import Column, TableSchema
from pepbayes.spectrum import Floats

_SAMPLE = Column("sample", "string", "The sample, as the sheet names it.")
_CLASS = Column("class", "string", "The sample's class.")
_BATCH = Column("batch", "string", "The batch.")
_PEAK = Column(
    "peak", "string", "The peak's name, or a protein's accessions: its column in `cohort/matrix`."
)
_MZ = Column("mz", "float", "The peak's m/z; empty for a feature that has none.", 9)
_GENE = Column("gene", "string", "A protein's genes, as its table gives them.")
_METHOD = Column("method", "string", "The classifier.")
_PREDICTED = Column("predicted", "string", "The most probable class.")
_PROBABILITY = Column("probability", "float", "The probability of the predicted class.", 6)
_PROBABILITY_OF = Column("probability_CLASS", "float", "The probability of each class.", 6)

SPECTRUM_QC = TableSchema(
    "cohort/spectrum_qc",
    "An input spectrum, a row of the peak table, or a run of the protein table.",
    (
        _SAMPLE,
        Column("file", "string", "The file, as the sheet or the config gives it."),
        Column(
            "status",
            "string",
            "`ok`, or why it was left out: `empty`, `flat` (one value throughout), `centroided` "
            "(no profile), `out_of_range` (under half of the cohort's m/z range), `few_peaks` "
            "(under a tenth of the usual number of clear peaks) or `no_class`. A run of a "
            "protein table is `failed`, but kept, if it has under a third of the proteins that "
            "its class has, or is unlike the others.",
        ),
        Column("spot", "string", "The spot, where the sheet names one."),
        _CLASS,
        _BATCH,
        Column("points", "int", "Profile points, or values in the table's row."),
        Column("total_intensity", "float", "Their sum, as read.", 6),
        Column("peaks", "int", "Peaks picked, or values other than 0 in the table's row."),
        Column("median_snr", "float", "The median signal-to-noise ratio of those peaks.", 4),
        Column("scale", "float", "What normalisation divided the spectrum by.", 6),
        Column("aligned_on", "int", "Peaks that the alignment rests on; 0 if it was not aligned."),
        Column("shift_ppm", "float", "The median correction to its m/z.", 4),
        Column("correlation", "float", "With the cohort's median peak heights, as roots.", 4),
        Column("run", "string", "Its column of the protein table."),
        Column("missing", "int", "The table's features that it lacks."),
        Column("log2_shift", "float", "What normalisation took off a run's log2 intensities.", 4),
        Column(
            "log2_quantiles",
            "floats",
            "The 5th, 25th, 50th, 75th and 95th percentiles of those, before normalisation.",
            4,
        ),
    ),
)

PEAKS = TableSchema(
    "cohort/peaks",
    "A peak.",
    (
        _PEAK,
        _MZ,
        Column(
            "detected_fraction",
            "float",
            "The share of spectra in which it was picked; in a table, neither missing nor 0.",
            4,
        ),
        Column("alias_of", "string", "The peak that shows the same protein at a lower charge."),
        Column("charge", "int", "The charge; taken as 1 for a peak without aliases."),
        Column("alias_probability", "float", "The probability that `alias_of` is right.", 4),
        Column("intensity", "float", "Its mean over the samples.", 6),
        Column("snr", "float", "Its median signal-to-noise ratio where it was picked.", 4),
        Column("width", "float", "Its median full width at half height, in m/z.", 5),
        Column("sigma", "float", "The standard deviation of a peak at this m/z, by the fit.", 5),
        Column("mz_sd", "float", "The standard deviation of its apex between spectra.", 4),
        Column("in_network", "bool", "Whether it is a node of the network, or merged into one."),
        Column("peptide", "string", "Its sequence, if it is a target of `quantify`."),
        _GENE,
        Column("description", "string", "A protein's name, as its table gives it."),
    ),
)

MATRIX = TableSchema(
    "cohort/matrix",
    "A usable sample. The file can be given as `peak_table`.",
    (_SAMPLE, _CLASS, Column("subject", "string", "The subject."), _BATCH),
    extra=Column(
        "PEAK",
        "float",
        "The peak's height, or a protein's normalised log2 intensity; the mean of replicates.",
    ),
)

MEAN_SPECTRA = TableSchema(
    "cohort/mean_spectra",
    "A class and a point of the m/z axis. Empty unless the run starts from spectra.",
    (
        _CLASS,
        Column("mz", "float", "The m/z.", 9),
        Column("intensity", "float", "The mean of the class's processed profiles.", 5),
    ),
)

DIFFERENCES = TableSchema(
    "cohort/differences",
    "A peak, tested for any difference among the classes. Each pair is in `cohort/contrasts`.",
    (
        _PEAK,
        _MZ,
        Column("log2_fold_change", "float", "Of `class` over `reference`.", 5),
        Column("log2_fold_change_low", "float", "The lower end of its 95% interval.", 5),
        Column("log2_fold_change_high", "float", "The upper end.", 5),
        Column("p_value", "float", "For any difference between the classes.", 5),
        Column("q_value", "float", "The false discovery rate (Benjamini and Hochberg).", 5),
        Column("class", "string", "The class that differs most from the reference."),
        Column("reference", "string", "The reference class."),
        Column("status", "string", "As in `cohort/contrasts`, or `one_class`."),
    ),
)

CONTRASTS = TableSchema(
    "cohort/contrasts",
    "A peak or protein, and a pair of classes.",
    (
        _PEAK,
        _GENE,
        Column("contrast", "string", "`class - reference`."),
        Column("log2_fold_change", "float", "Of `class` over `reference`.", 5),
        Column("log2_fold_change_low", "float", "The lower end of its 95% interval.", 5),
        Column("log2_fold_change_high", "float", "The upper end.", 5),
        Column("p_value", "float", "For a difference between these two classes.", 5),
        Column("q_value", "float", "The false discovery rate within this contrast.", 5),
        Column(
            "status",
            "string",
            "`ok`, `constant`, `too_few_values`, or `no_limit`: it is absent from one class, "
            "and nothing shows the detection limit, so the change has only one bound.",
        ),
        Column("class", "string", "The first of the pair."),
        Column("reference", "string", "The second."),
        Column("seen_in_class", "int", "The subjects of `class` in which it was measured."),
        Column("seen_in_reference", "int", "Those of `reference`."),
        Column(
            "absent_from",
            "string",
            "The one of the two in which it was never detected. The fold change then rests on the "
            "detection limit, and the true one may be far larger.",
        ),
        _MZ,
    ),
)

CLASSIFIERS = TableSchema(
    "cohort/classifiers",
    "A method, judged on samples that it was not fitted to. `batch_only` and `covariates_only` "
    "see no peak.",
    (
        _METHOD,
        Column("accuracy", "float", "The share of samples given the right class.", 4),
        Column("accuracy_low", "float", "The lower end of its 95% interval.", 4),
        Column("accuracy_high", "float", "The upper end.", 4),
        Column(
            "auc", "float", "The area under the ROC curve, within folds; the mean over classes.", 4
        ),
        Column(
            "sensitivity",
            "float",
            "The share found of the class that is not the reference; with more than two classes, "
            "the mean over classes.",
            4,
        ),
        Column("specificity", "float", "Likewise, the share of the others not taken for it.", 4),
        Column("new_batch_accuracy", "float", "The accuracy on batches left out whole.", 4),
        Column("new_batch_auc", "float", "The AUC within those batches.", 4),
        Column("p_value", "float", "Of the AUC, among runs with permuted labels.", 4),
        Column("samples", "int", "The samples judged."),
        Column("status", "string", "`ok`, or `too_few_subjects` unless two classes have two each."),
    ),
)

PREDICTIONS = TableSchema(
    "cohort/predictions",
    "A sample and a method, out of fold.",
    (_SAMPLE, _METHOD, _CLASS, _PREDICTED, _PROBABILITY, Column("fold", "int", "From 1.")),
    extra=_PROBABILITY_OF,
)

BATCHES = TableSchema(
    "cohort/batches",
    "A batch and a method that was fitted without it.",
    (
        _BATCH,
        _METHOD,
        Column("samples", "int", "Its samples of the classes that other batches have."),
        Column("accuracy", "float", "The share of them given the right class.", 4),
        Column("auc", "float", "Empty if the batch holds one class.", 4),
    ),
)

TREE_RULES = TableSchema(
    "cohort/tree_rules",
    "A leaf of the pruned tree, fitted to all samples.",
    (
        Column("rule", "string", "Its conditions, in the units of `cohort/matrix`."),
        _PREDICTED,
        _PROBABILITY,
        Column("samples", "int", "The samples that meet them."),
    ),
)

EDGES = TableSchema(
    "cohort/edges",
    "An arc of the network.",
    (
        Column("parent", "string", "A `peak`, a covariate, or `class`."),
        Column("child", "string", "A `peak`, a covariate, or `class`."),
        Column("log_bayes_factor", "float", "Natural log, against the network without it.", 5),
        Column("support", "float", "The share of bootstraps with it, in either direction.", 4),
        Column("directed", "bool", "Whether the data, or a constraint, fix its direction."),
        Column("kind", "string", "`dependence`, `required`, or `alias` from a peak to its alias."),
        Column("correlation", "float", "Of the two nodes; empty for more than two classes.", 3),
    ),
)

BLANKETS = TableSchema(
    "cohort/blankets",
    "A node and a member of its Markov blanket, with aliases merged.",
    (
        Column("node", "string", "A `peak`, a covariate, or `class`."),
        Column("member", "string", "A `peak`, a covariate, or `class`."),
        Column("role", "string", "`parent`, `child`, or `spouse`: a child's other parent."),
    ),
)

WARNINGS = TableSchema(
    "cohort/warnings",
    "Something to know before trusting the results.",
    (
        Column("kind", "string", "A short name, such as `confounded`."),
        Column("message", "string", "What is wrong, and what follows from it."),
    ),
)

RESULTS = {
    schema.name: schema
    for schema in (
        SPECTRUM_QC,
        PEAKS,
        MATRIX,
        MEAN_SPECTRA,
        DIFFERENCES,
        CONTRASTS,
        CLASSIFIERS,
        PREDICTIONS,
        BATCHES,
        TREE_RULES,
        EDGES,
        BLANKETS,
        WARNINGS,
    )
}

NEW_PREDICTIONS = TableSchema(
    "cohort/new_predictions",
    "A new sample and a method, as `pepbayes predict` writes them.",
    (
        _SAMPLE,
        _METHOD,
        _PREDICTED,
        _PROBABILITY,
        Column(
            "status",
            "string",
            "`ok`; `unlike_training`, if the prediction should not be believed; or why none of "
            "the sample's spectra could be used.",
        ),
        _CLASS,
        Column("reason", "string", "How it is unlike the samples that the model learned from."),
    ),
    extra=_PROBABILITY_OF,
)


def probability_columns(classes: Sequence[str]) -> list[str]:
    """The name of each class's column."""
    return [f"probability_{name}" for name in classes]


def prediction_cells(probabilities: Floats, classes: Sequence[str]) -> dict[str, Any]:
    """What every table of predictions says of one sample and method."""
    best = {"predicted": classes[int(probabilities.argmax())], "probability": probabilities.max()}
    return best | dict(zip(probability_columns(classes), probabilities, strict=True))
