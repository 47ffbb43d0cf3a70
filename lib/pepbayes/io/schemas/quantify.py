"""The tables of the `quantify` branch."""

from pepbayes.io.schemas import reporters
from pepbayes.io.schemas.elution import ALIGNMENT
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_QUANTITIES, PROTEIN_QUANTITIES
from pepbayes.io.tables import Column, ColumnType, TableSchema

STATUSES = {
    "ok": "Measured.",
    "excluded": "The sheet's `exclude` leaves the spectrum out.",
    "not_found": "The file has no MS1 scan at that spot, scan range or retention time.",
    "empty": "The spectrum has no signal at all.",
    "no_signal": "The spectrum shows none of the targets.",
    "out_of_range": "The target's m/z lies outside the spectrum.",
    "indistinguishable": "Another target, or a sum of others, has the same envelope.",
    "overlapping": "Peak height and Riemann sum cannot separate overlapping envelopes.",
    "no_standard": "The standard is absent or out of range, so there is no ratio.",
    "absent": "Below the limit of detection. The interval is an upper limit.",
    "interference": "A peak that no target explains lies on or beside the target or its standard.",
    "poor_fit": "The envelope is strong, but R² is under 0.95 and its error over 10%; or R² is "
    "under 0.3 or `min_r_squared`.",
    "unconfirmed": "Something lies near the expected time, but cannot be trusted to be the "
    "peptide. It may be there or not.",
    "truncated": "The elution peak is cut off where the scans begin or end.",
    "displaced": "In this run the peptide seems to elute at another time than in the others.",
    "weak_standard": "The standard is below its limit of quantification.",
    "below_loq": "Detected, but below the limit of quantification.",
    "below_range": "Below the lowest calibrator.",
    "above_range": "Above the highest calibrator.",
}


def _text(name: str, description: str) -> Column:
    return Column(name, "string", description)


def _number(name: str, description: str, digits: int = 6) -> Column:
    return Column(name, "float", description, digits)


def _with_interval(name: str, description: str) -> list[Column]:
    return [
        _number(name, description),
        _number(f"{name}_low", "The lower end of its 95% interval."),
        _number(f"{name}_high", "The upper end of its 95% interval."),
    ]


def _columns(kind: ColumnType, **descriptions: str) -> list[Column]:
    return [Column(name, kind, description) for name, description in descriptions.items()]


_SPECTRUM = Column("spectrum", "int", "The row of the sample sheet, from 0.")
_SAMPLE = _text("sample", "The sample's name.")
_TARGET = _text("target", "The target's name.")
_STATUS = _text("status", f"One of {', '.join(f'`{status}`' for status in STATUSES)}.")
_GROUP = _text("group", "The sample's group.")
_ROLE = _text("role", "`unknown`, `calibrator`, `qc` or `blank`.")
_UNIT = _text("unit", "Of the amounts.")
_AREA = _with_interval(
    "area",
    "Under the whole isotope envelope, in intensity times m/z; for centroids, "
    "their heights. In an LC run, times seconds.",
)
_RATIO = _with_interval("ratio", "The native's area over its standard's.")
_AMOUNT = _with_interval("amount", "In the sample, before its dilution.")
_FRACTION = _with_interval("fraction", "The native's share of the area of native and standard.")
_R_SQUARED = _number(
    "r_squared",
    "The share of the variance that the fit explains: on the target's own peaks, or in the whole "
    "window for a published method and in `curves`.",
)
_REPLICATES = Column("replicates", "int", "How many spectra were averaged.")
_SIGNAL_TO_NOISE = _number("signal_to_noise", "The area over its error if nothing were there.", 4)
_ENRICHMENT = _number("enrichment", "Of the label, where the sheet says `fit`.", 3)
_OF_PEAK = [
    _number("normalised_area", "In an LC run, the area on the scale of the other runs."),
    _number("retention_time", "Of the elution peak's apex, in s."),
    _text("evidence", "The peak was `identified` in this run, or `transferred` from others."),
    _number("q_value", "Of a transfer: the share of chance matches among those as good.", 3),
]
_SHAPE = [
    _number("shift", "Observed less true m/z, of the peaks' Gaussian part."),
    _number("width", "The standard deviation of the peaks' Gaussian part, in m/z."),
    _number("lag", "The mean of the peaks' exponential tail, in m/z; 0 if they are symmetric."),
]

QUANTITIES = TableSchema(
    "quantities",
    "One row a sample and native target: the mean of its replicates, summed over fractions.",
    [
        _SAMPLE,
        _TARGET,
        _STATUS,
        _AREA[0],
        *_RATIO,
        *_AMOUNT,
        _UNIT,
        _R_SQUARED,
        _REPLICATES,
        _number("cv", "Of the replicates' ratios, or areas without a standard; 0.05 is 5%.", 4),
        _SIGNAL_TO_NOISE,
        *_FRACTION,
        _number(
            "level",
            "What the cohort branch reads: the amount, else ratio, else area, "
            "normalised if the peptides were identified.",
        ),
        _number("known_amount", "Of a calibrator or QC."),
        _number("bias", "The amount over the known amount, less 1.", 4),
        Column("accepted", "bool", "A calibrator or QC is within `max_bias`; a blank is absent."),
        _GROUP,
        _ROLE,
        _text("subject", "From the sample sheet."),
        _text("batch", "From the sample sheet."),
        *_OF_PEAK,
        _number("detection_limit", "In the unit of `level`. What is `absent` lies below it.", 4),
    ],
)

AREAS = TableSchema(
    "areas",
    "One row a sample and target, standards too: the mean of its replicates.",
    [
        _SAMPLE,
        _TARGET,
        _STATUS,
        *_AREA,
        *_SHAPE,
        _R_SQUARED,
        _SIGNAL_TO_NOISE,
        _REPLICATES,
        _number("cv", "Of the replicates' areas; 0.05 is 5%.", 4),
        _ENRICHMENT,
    ],
)

REPLICATES = TableSchema(
    "replicates",
    "One row a spectrum and target, standards too. Intervals cover the spectrum's noise alone.",
    [
        _SPECTRUM,
        _SAMPLE,
        _TARGET,
        _STATUS,
        *_AREA,
        *_RATIO,
        _FRACTION[0],
        _AMOUNT[0],
        *_with_interval("shift", _SHAPE[0].description),
        *_with_interval("width", _SHAPE[1].description),
        _SHAPE[2],
        _R_SQUARED,
        _SIGNAL_TO_NOISE,
        _number("adduct_share", "The share of the area that lies in the `adducts`.", 4),
        _OF_PEAK[1],
        _ENRICHMENT,
        _OF_PEAK[0],
        *_OF_PEAK[2:],
    ],
)

SPECTRUM_QC = TableSchema(
    "spectrum_qc",
    "One row a row of the sample sheet.",
    [
        _SPECTRUM,
        _SAMPLE,
        _text("file", "As the sheet gives it."),
        _STATUS,
        _text("spot", "The position on the plate, from the sheet or the file."),
        _GROUP,
        _ROLE,
        Column("scans", "int", "How many MS1 scans were selected."),
        Column("centroided", "bool", "Whether they were centroids rather than profiles."),
        _number("total_ion_current", "The mean over the scans of the summed intensity."),
        Column("targets_detected", "int", "Standards too."),
        Column(
            "targets_flagged", "int", "With `interference`, `poor_fit`, `truncated` or `displaced`."
        ),
        _number("mass_error_ppm", "The median over the detected targets, as are the next.", 4),
        _number("resolving_power", "m/z over the full width at half height.", 4),
        _SIGNAL_TO_NOISE,
        _R_SQUARED,
        Column("targets_identified", "int", "Detected on a peak that this run identified."),
        Column("targets_transferred", "int", "Detected on a peak that other runs identified."),
        _number("normalisation", "The factor on its areas; empty if too few targets give one.", 4),
    ],
)

CALIBRATION = TableSchema(
    "calibration",
    "One row a native target: response = intercept + slope * amount, after dilution.",
    [
        _TARGET,
        _text("source", "`calibrators`, `standard` (its amount alone) or `none`."),
        _text("response", "`ratio`, or `area` without a standard."),
        _number("slope", "Response for each unit of amount."),
        _number("intercept", "The response at no amount."),
        _text("weighting", "`none`, `1/x` or `1/x2`."),
        _number("lod", "The limit of detection: 3.3 standard deviations of a blank."),
        _number("loq", "The limit of quantification: 10 of them."),
        _UNIT,
        _number("lowest", "The lowest calibrator."),
        _number("highest", "The highest calibrator."),
        Column("calibrators", "int", "How many samples the line was fitted to."),
        Column("calibrators_accepted", "int", "How many of them are within `max_bias`."),
        _number("r_squared", "Of the weighted line."),
        _number("scatter", "Of the calibrators, beyond their own errors; 0.05 is 5%.", 4),
    ],
)

CALIBRATION_POINTS = TableSchema(
    "calibration_points",
    "One row a calibrator or QC and native target. Amounts are as measured, after dilution.",
    [
        _TARGET,
        _SAMPLE,
        _ROLE,
        _STATUS,
        _number("known_amount", "What it should hold."),
        *_with_interval("response", "The ratio, or the area without a standard."),
        _number("back_calculated", "The amount that the line gives."),
        _number("bias", "That over the known amount, less 1.", 4),
        Column("used", "bool", "Whether the line was fitted to it."),
        Column("accepted", "bool", "Whether it is within `max_bias`."),
    ],
)

TARGETS = TableSchema(
    "targets",
    "One row a target, as it was looked for.",
    [
        _TARGET,
        _text("peptide", "In ProForma, if it is one."),
        _text("formula", "Of the neutral molecule, without modifications known only by mass."),
        _number("mass", "Neutral and monoisotopic, in Da.", 10),
        Column("charge", "int", "Negative for an anion."),
        _text("adduct", "The cation that stands in for one proton, or H."),
        _number("mz", "Monoisotopic and fully labelled.", 10),
        _number(
            "enrichment", "The share of each labelled atom that is the label; empty if fitted."
        ),
        Column("standard_for", "strings", "Its natives, if it is a standard."),
        _number("amount", "Of a standard, in each spectrum."),
        _UNIT,
        _number("retention_time", "From the sheet, or on the reference run's clock, in s."),
        _number("probability", "Of an identified peptide's best spectrum.", 4),
        Column("proteins", "strings", "That hold an identified peptide."),
    ],
)

CURVES = TableSchema(
    "curves",
    "One row a spectrum and cluster of envelopes: the fit, thinned where it is flat.",
    [
        _SPECTRUM,
        _SAMPLE,
        *_columns(
            "strings",
            targets="The target of each envelope; one with adducts recurs.",
            ions="Each envelope's label: the target's name, then any adduct, such as `+Na`.",
            statuses="Of each envelope.",
        ),
        _R_SQUARED,
        *_columns(
            "floats",
            areas="Of each envelope.",
            mz="The points.",
            observed="The intensity at each point.",
            baseline="The fitted baseline at each point.",
            components="Each envelope's curve above the baseline, one after the other.",
        ),
    ],
)

CURVES_FILE = "results/curves.parquet"

SCANS = TableSchema(
    "quantify_scans",
    "One row a spectrum of a chunk: what its scans were.",
    [
        *(
            column
            for column in SPECTRUM_QC.columns
            if column.name in ("spectrum", "spot", "scans", "centroided", "total_ion_current")
        ),
        Column("blind", "bool", "Whether scans were averaged that nothing says belong together."),
    ],
)

READINGS = TableSchema(
    "quantify_readings",
    "One row a spectrum of a chunk and target.",
    [
        _SPECTRUM,
        _TARGET,
        _STATUS,
        _text("standard_status", "Of the sum of its standards."),
        _OF_PEAK[2],
    ],
    extra=Column("field", "float", "A field of `quantification.readings.TargetReading`."),
)

ENVELOPE_RESULTS = {
    schema.name: schema
    for schema in (
        QUANTITIES,
        AREAS,
        REPLICATES,
        SPECTRUM_QC,
        CALIBRATION,
        CALIBRATION_POINTS,
        TARGETS,
    )
}

RESULTS = {
    **ENVELOPE_RESULTS,
    **reporters.RESULTS,
    **{schema.name: schema for schema in (ALIGNMENT, PEPTIDE_QUANTITIES, PROTEIN_QUANTITIES)},
}
