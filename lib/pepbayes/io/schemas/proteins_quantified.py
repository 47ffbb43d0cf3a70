"""The amounts of peptides and of the protein groups that they roll up to."""

from pepbayes.io.tables import Column, TableSchema

PROTEIN_STATUSES = {
    "ok": "Measured.",
    "uncertain": "It shares no peptide with most samples, or more of its peptides speak against "
    "the value than for it. There is no interval.",
    "absent": "Its peptides were looked for and not seen. `intensity_high` is an upper limit.",
    "not_measured": "None of its peptides could be measured in the sample.",
}

_SAMPLE = Column("sample", "string", "The sample's name.")
OF_GROUP = [
    Column("accession", "string", "Of the group's leading protein."),
    Column("members", "strings", "The accessions of the group."),
    Column("gene", "string", "Of the leading protein, if the FASTA names it."),
    Column("confident", "bool", "Whether the group passes `max_q_value`, if it was scored."),
    Column("contaminant", "bool", "Whether a member is marked as one."),
]

PEPTIDE_QUANTITIES = TableSchema(
    "peptide_quantities",
    "One row a sample and peptide, with charges and fractions summed: what proteins are made of.",
    [
        _SAMPLE,
        Column("peptide", "string", "In ProForma, without a charge."),
        Column("status", "string", "As in `quantities`."),
        Column("intensity", "float", "Normalised between samples.", 6),
        Column("error", "float", "Its standard error; if it is absent, that of a blank.", 4),
        Column("proteins", "strings", "That hold the peptide."),
        Column("foreign_share", "float", "Of reporter ions: how much may be other peptides'.", 3),
        Column("plex", "string", "Of reporter ions, which compare only within one plex."),
    ],
)

PROTEIN_QUANTITIES = TableSchema(
    "protein_quantities",
    "One row a sample and protein group.",
    [
        _SAMPLE,
        OF_GROUP[0],
        Column(
            "status",
            "string",
            " ".join(f"`{status}`: {meaning}" for status, meaning in PROTEIN_STATUSES.items()),
        ),
        Column("intensity", "float", "Normalised, on the scale of the sum of its peptides.", 6),
        Column("intensity_low", "float", "The lower end of its 95% interval.", 6),
        Column("intensity_high", "float", "The upper end of its 95% interval.", 6),
        Column("log2_error", "float", "The standard error of the intensity's logarithm.", 4),
        Column("peptides", "int", "How many of its peptides were measured in the sample."),
        *OF_GROUP[1:],
        Column("group", "string", "The sample's group."),
        Column("role", "string", "`unknown`, `calibrator`, `qc` or `blank`."),
        Column("subject", "string", "From the sample sheet."),
        Column("batch", "string", "From the sample sheet; else the plex, if there are several."),
    ],
)

PROTEIN_QUANTITIES_FILE = "results/protein_quantities.parquet"
MSSTATS_FILE = "results/msstats.csv"

PEPTIDE_GROUPS = TableSchema(
    "peptide_groups",
    "One row a protein group. A peptide that groups share measures none of them.",
    [*OF_GROUP, Column("peptides", "strings", "Its own that were looked for, in ProForma.")],
)

PEPTIDE_GROUPS_FILE = "work/quantify/peptide_groups.parquet"
