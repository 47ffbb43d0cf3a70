"""The tables of LC runs: what was identified in them, how they align, and each elution peak."""

from pepbayes.io.tables import Column, TableSchema

_FILE = Column("file", "string", "The real path of the spectrum's file.")
_TARGET = Column("target", "string", "The target's name.")
_TIME = Column("retention_time", "float", "Of the spectrum, in s.")
_PROBABILITY = Column("probability", "float", "That the peptide is right, where it is known.")

IDENTIFICATIONS = TableSchema(
    "identifications",
    "One row an accepted match of a peptide to a spectrum, whichever engine made it.",
    [
        _FILE,
        Column("index", "int", "Position among the file's MS2 spectra, from 0."),
        Column("scan", "string", "The scan number or range, where the file gives one."),
        Column("peptide", "string", "In ProForma."),
        Column("charge", "int", "Without its sign."),
        Column("proteins", "strings", "That hold the peptide."),
        _TIME,
        _PROBABILITY,
    ],
)

IDENTIFICATIONS_FILE = "work/quantify/identifications.parquet"

SIGHTINGS = TableSchema(
    "sightings",
    "One row an identification that has a retention time, with the native target that it shows.",
    [_FILE, _TARGET, _TIME, _PROBABILITY],
)
