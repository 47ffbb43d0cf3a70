"""What recalibration found in each file, and what it did."""

from pepbayes.io.tables import Column, TableSchema

STATUSES = {
    "ok": "the precursors' masses were corrected",
    "too_few_spectra": "too few spectra were sequenced with confidence to learn from",
    "coarse_precursors": "the precursors are too coarse to correct",
    "inconsistent": "the errors have no common centre, as when many instruments are pooled",
}

RECALIBRATION = TableSchema(
    "recalibration",
    "With `recalibrate`, one row for each file",
    (
        Column("file", "string", "As it was given"),
        Column("sample", "string", "As in `peptides`"),
        Column("status", "string", f"Of the precursors' masses: one of {', '.join(STATUSES)}"),
        Column("spectra_used", "int", "The confident peptides that the errors were learnt from"),
        Column("precursor_shift_ppm", "float", "The median error that was taken off", 3),
        Column("precursor_error_ppm", "float", "The scale of the error that is left", 3),
        Column("fragment_shift_ppm", "float", "The median error that was taken off", 3),
        Column("fragment_error_ppm", "float", "The scale of the error that is left", 3),
        Column("survey_scans", "int", "The MS1 scans that were used; an ion trap's are not"),
        Column("isotopes_corrected", "int", "Spectra whose MS1 favours another monoisotopic peak"),
        Column("charges_corrected", "int", "Spectra whose MS1 favours another charge"),
        Column("note", "string", "The status in words"),
        Column("times", "floats", "Up to 60 retention times in seconds, or else positions", 6),
        Column("precursor_shifts_ppm", "floats", "What was taken off at those, at a usual m/z", 3),
    ),
)
