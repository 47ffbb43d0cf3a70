"""The tables of protein groups."""

from pepbayes.io.tables import Column, TableSchema

_ACCESSION = Column("accession", "string", "Of the group's leading protein: the first in the FASTA")

PROTEINS = TableSchema(
    "proteins",
    "With `reference` or `proteins`, one row for each protein group of the whole study, the "
    "surest first",
    (
        _ACCESSION,
        Column("members", "strings", "The proteins that hold just the same peptides, it first"),
        Column("gene", "string", "The leading protein's gene, where its header names one"),
        Column("description", "string", "From the leading protein's header"),
        Column("peptides", "int", "Its distinct confident sequences, whatever their modifications"),
        Column("unique_peptides", "int", "Those that are in no other group"),
        Column("spectra", "int", "The confident matches to all its peptides"),
        Column("coverage", "float", "The share of the leading protein's residues in those", 4),
        Column("score", "float", "Of its best unique peptide: log odds against a chance hit", 6),
        Column(
            "q_value",
            "float",
            "The expected share of wrong groups among those that score at least as high",
            6,
        ),
        Column("confident", "bool", "Whether it passes `max_q_value`"),
        Column("contaminant", "bool", "Whether a member's accession or FASTA file is marked so"),
        Column("sequence", "string", "Of the leading protein"),
    ),
)
PROTEIN_PEPTIDES = TableSchema(
    "protein_peptides",
    "One row for each row of `proteins` and each of its confident sequences, by position",
    (
        _ACCESSION,
        Column("sequence", "string", "The letters of a `peptide`, without its modifications"),
        Column("start", "int", "Its first place in the leading protein, from 1"),
        Column("end", "int", "Its last residue there"),
        Column("unique", "bool", "Whether it is in no other group"),
        Column("razor", "bool", "True in one of a sequence's groups: that with the most peptides"),
        Column("spectra", "int", "Its confident matches"),
        Column("q_value", "float", "Of its best match, which the next columns describe", 6),
        Column("peptide", "string", "In ProForma"),
        Column("origin", "string", "As in `peptides`"),
        Column("change", "string", "As in `peptides`"),
        Column("file", "string", "The spectrum's file, as it was given"),
        Column("index", "int", "Position among the file's MS2 spectra, from 0"),
    ),
)
