"""The tables of LC runs: what was identified in them, how they align, and each elution peak."""

from pepbayes.io.tables import Column, TableSchema

_FILE = Column("file", "string", "The real path of the spectrum's file.")
_TARGET = Column("target", "string", "The target's name.")
_TIME = Column("retention_time", "float", "Of the spectrum, in s.")
_RUN = Column("run", "int", "The row of the sample sheet; files that are not in it follow.")
_FRACTION = Column("fraction", "string", "From the sample sheet.")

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
        Column("probability", "float", "That the peptide is right, where it is known."),
    ],
)

IDENTIFICATIONS_FILE = "work/quantify/identifications.parquet"

SIGHTINGS = TableSchema(
    "sightings",
    "One row an identification that has a retention time, with the native target that it shows.",
    [_FILE, _TARGET, _TIME],
)

SURVEYS = TableSchema(
    "surveys",
    "One row a run of a chunk: its landmarks, and the peaks under its identifications.",
    [
        _RUN,
        Column("mz", "floats", "Of each landmark."),
        Column("times", "floats", "Of each landmark."),
        Column("heights", "floats", "Of each landmark."),
        Column("width_s", "float", "The landmarks' median width at half height."),
        Column("tolerance_ppm", "float", "Of the run's best analyser."),
        Column("anchor_target", "strings", "Of each identified peak, as are the next."),
        Column("anchor_time", "floats", "The apex; without a peak, the spectrum's time."),
        Column("anchor_height", "floats", "0 without a peak."),
        Column("anchor_error_ppm", "floats", "Measured less true m/z."),
    ],
)

CONDITIONS = TableSchema(
    "run_conditions",
    "One row a run: its curve to the reference run's clock, and its peaks' width and mass error.",
    [
        _RUN,
        _FRACTION,
        Column("times", "floats", "The curve's knots."),
        Column("shifts", "floats", "At each knot."),
        Column("errors", "floats", "At each knot."),
        Column("offsets_ppm", "floats", "The run's m/z less the reference's, at each knot."),
        Column("pairs", "int", "How many pairs of landmarks the curve was fitted to."),
        Column("width_s", "float", "Of a typical elution peak, at half height."),
        Column("mass_times", "floats", "The knots of the error in m/z."),
        Column("mass_offsets_ppm", "floats", "Measured less true m/z, at each."),
        Column("mass_deviation_ppm", "float", "Of sound peaks about that."),
        Column("mass_spread_ppm", "float", "Within which 95% of identified peaks lie about that."),
    ],
)

CONSENSUS = TableSchema(
    "consensus",
    "One row a fraction and a peptide that is identified in it: the peak that its runs agree on.",
    [
        _FRACTION,
        Column("peptide", "string", "In ProForma."),
        Column("time", "float", "On the reference run's clock."),
        Column("error", "float", "Its standard deviation."),
    ],
)

ALIGNMENT = TableSchema(
    "alignment",
    "One row a knot of the curve from an LC run's clock to that of its fraction's reference run.",
    [
        Column("file", "string", "As the sample sheet or the section `sequence` gives it."),
        _FRACTION,
        Column(
            "status", "string", "`reference`, `aligned`, or `unaligned` if too little is shared."
        ),
        Column("retention_time", "float", "On the run's own clock, in s.", 6),
        Column("shift", "float", "What to add to it for the reference's clock, in s.", 4),
        Column("time_error", "float", "The standard deviation of peaks about the curve, in s.", 3),
        Column("features", "int", "How many pairs of peaks the curve was fitted to."),
    ],
)

CHROMATOGRAMS = TableSchema(
    "chromatograms",
    "One row an LC run and a native target that was looked for in it. Times are the run's, in s.",
    [
        Column("spectrum", "int", "The row of the sample sheet, from 0."),
        Column("sample", "string", "The sample's name."),
        _TARGET,
        Column("times", "floats", "Of the scans around the peak."),
        Column("intensities", "floats", "Of the whole envelope in each scan, with its standards'."),
        Column("start", "float", "Of what was integrated."),
        Column("end", "float", "Of what was integrated."),
        Column("apex", "float", "Empty if no peak was accepted."),
        Column(
            "expected_time", "float", "From the sheet, or from all the runs that identified it."
        ),
        Column("identified_times", "floats", "Of this run's spectra of the target."),
        Column("evidence", "string", "As in `quantities`."),
        Column("q_value", "float", "Of a transfer, also of one that failed."),
    ],
)

CHROMATOGRAMS_FILE = "results/chromatograms.parquet"
