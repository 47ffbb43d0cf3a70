"""The tables of `pepbayes evaluate`."""

from pepbayes.io.tables import Column, TableSchema

_RESULTS = Column("results", "string", "The file of answers, as it was given")

METRICS = TableSchema(
    "metrics",
    "One row for each file of answers",
    (
        _RESULTS,
        Column("spectra", "int", "Labelled spectra"),
        Column("answered", "int", "Those with a peptide"),
        Column("peptide_recall", "float", "Right peptides over labelled spectra", 4),
        Column("peptide_precision", "float", "Right peptides over answered spectra", 4),
        Column("residue_recall", "float", "Right residues over those of the labels", 4),
        Column("residue_precision", "float", "Right residues over those of the answers", 4),
        Column("recall_at_95_precision", "float", "At the lowest score that keeps 95% right", 4),
        Column("area_under_curve", "float", "Of precision against coverage", 4),
        Column("calibration_error", "float", "Mean gap of probability and share right", 4),
        Column("residue_calibration_error", "float", "The same for residues", 4),
        Column("accepted_at_q_05", "int", "Answers with a q-value of at most 0.05"),
        Column("wrong_share_at_q_05", "float", "The share of those that are wrong", 4),
    ),
)
VERDICTS = TableSchema(
    "verdicts",
    "One row for each file of answers and labelled spectrum",
    (
        _RESULTS,
        Column("index", "int", "Position among the file's MS2 spectra, from 0"),
        Column("label", "string", "The known peptide"),
        Column("peptide", "string", "The answer, with any mass gaps as X"),
        Column("right", "bool", "Whether every residue is right"),
        Column("right_residues", "int", "How many are"),
        Column("score", "float", "What ranked it: its probability, or the tool's score", 6),
        Column("switches", "string", "With --switches: 0 to 3, 4+, or * if the masses differ"),
    ),
)
