"""The tables of a search with a reference."""

from collections.abc import Mapping
from typing import Any

from pepbayes.io.tables import Column, TableSchema

_FILE = Column("file", "string", "The spectrum's file, as it was given")
_INDEX = Column("index", "int", "Position among the file's MS2 spectra, from 0")

CHANGE = (
    Column(
        "change",
        "string",
        "Of a variant, such as E41Q, at its place in the first protein; of a modified peptide, "
        "such as +42.011 at K7, at its place in the peptide",
    ),
    Column("change_name", "string", "Unimod's name for that mass on that site, if it has one"),
    Column("site_probabilities", "floats", "If the change is real, that it is on each residue", 3),
)
MATCH_FEATURES = (
    Column("fit", "float", "The learned score, without the prior of the letters", 6),
    Column("margin", "float", "Log odds against the best unrelated candidate, up to 25", 5),
    Column("de_novo_gap", "float", "`fit` less that of the de novo peptide", 5),
    Column(
        "de_novo_shared", "float", "The share of bonds that it and the de novo peptide agree on", 3
    ),
    Column("log_prior", "float", "Of its ends, modifications and change, in this run", 4),
    Column("open_ends", "float", "How many of its ends the enzyme does not explain"),
    Column("precursor_error", "float", "After recalibration, in units of the usual error", 3),
    Column("explained", "float", "The share of the root intensity that is in b and y ions", 3),
    Column("covered", "float", "How many bonds have such an ion", 3),
    Column("longest_run", "float", "The most of them in a row", 3),
    Column("fragment_error", "float", "The ions' mean error, in units of the usual one", 3),
    Column("retention_log_odds", "float", "Of its retention time; 0 without a model", 3),
    Column("protein_support", "float", "Log ratio of its protein's other peptides to the mean", 3),
    Column("repeats", "float", "How many other scans within two minutes have this match"),
)
MATCHES = TableSchema(
    "matches",
    "With `reference`, one row for each spectrum's best match, target or decoy, whether or not the "
    "de novo peptide beat it",
    (
        _FILE,
        _INDEX,
        Column("rank", "int", "1; or 2 for a further peptide of a mixed spectrum"),
        Column("peptide", "string", "In ProForma"),
        Column("sequence", "string", "The protein's own letters there"),
        Column("charge", "int", "The peptide's charge"),
        Column("origin", "string", "reference, variant or modified"),
        *CHANGE,
        Column("mass_shift", "float", "Of the change, in Da", 8),
        Column("decoy", "bool", "Whether it is of a protein reversed between its cleavage sites"),
        Column("proteins", "strings", "That hold it; of a decoy, those that were reversed"),
        Column("starts", "ints", "Its first place in each, from 1"),
        Column("before", "string", "The residue before it in the first protein, or -"),
        Column("after", "string", "The residue after it, or -"),
        Column("score", "float", "Log odds against a chance hit", 6),
        Column("probability", "float", "That it is exactly right, were it a target", 6),
        Column("q_value", "float", "Among the targets of its rank and origin", 6),
        *MATCH_FEATURES,
    ),
)
MODIFICATIONS = TableSchema(
    "modifications",
    "With `reference`, one row for each unlisted mass shift of the sure matches, by their count",
    (
        Column("mass_shift", "float", "In Da", 8),
        Column(
            "name",
            "string",
            "Unimod's. A fixed modification may be missing (`no TMT6plex`) or displaced "
            "(`Acetyl instead of TMT6plex`)",
        ),
        Column("residues", "strings", "That hold a tenth or more of its sites' probability"),
        Column("spectra", "int", "The matches that have it, whether or not its site is sure"),
        Column("peptides", "int", "Their distinct sequences"),
        Column("localised", "int", "The matches whose best site has a probability of 0.9 or more"),
        Column(
            "setting",
            "strings",
            "What to list in `variable_modifications` to search for it. A missing "
            "one must also leave `fixed_modifications`",
        ),
    ),
)
DE_NOVO_AGREEMENT = TableSchema(
    "de_novo_agreement",
    "With `reference`, one row for each tenth of the de novo probability, over the spectra with a "
    "confident unchanged match",
    (
        Column("probability_low", "float", "Where the tenth starts"),
        Column("probability_high", "float", "Where it ends"),
        Column("spectra", "int", "How many have a de novo probability in it"),
        Column("promised", "float", "Their mean de novo probability", 4),
        Column("agreed", "float", "The share whose de novo peptide is the match, with I as L", 4),
    ),
)
REFERENCE_PROTEINS = TableSchema(
    "reference_proteins",
    "One row for each protein of an index, in its order",
    (Column("accession", "string", "As the results name it"),),
)


def candidates_schema(types: Mapping[str, Any]) -> TableSchema:
    """Of a chunk's candidates from the reference, whose columns the method declares."""
    columns = [Column(name, kind, "") for name, kind in types.items()]
    return TableSchema("reference_candidates", "One row for each candidate of a spectrum", columns)
