"""The tables of reporter ions."""

from pepbayes.io.tables import Column, TableSchema

SCAN_STATUSES = {
    "ok": "Used.",
    "impure": "The precursor's purity is below `min_purity`.",
    "unlabelled": "The peptide lacks the label that most carry.",
    "no_reporters": "The scan shows none of the samples' channels.",
    "no_ms3": "The file's reporters are in MS3 scans, and this spectrum has none.",
    "not_found": "The file has no such MS2 scan.",
}

_FILE = Column("file", "string", "As the sample sheet gives it.")
_PLEX = Column("plex", "string", "From the sheet; else files with the same samples are numbered.")
_OF_SCAN = [
    _FILE,
    Column("index", "int", "Position among the file's MS2 spectra, from 0."),
    Column("scan", "string", "The scan number or range, where the file gives one."),
    Column("peptide", "string", "In ProForma."),
    Column("charge", "int", "Without its sign."),
    Column("proteins", "strings", "That hold the peptide."),
    Column(
        "status",
        "string",
        " ".join(f"`{status}`: {meaning}" for status, meaning in SCAN_STATUSES.items()),
    ),
    Column("purity", "float", "The precursor's share of its isolation window, in MS1.", 3),
    Column("isolated", "float", "The summed height of all in that window.", 4),
    Column("floor", "float", "The scan's smallest peak.", 4),
    Column("intensities", "floats", "Of the kit's channels, less their impurities.", 6),
]

READ_REPORTERS = TableSchema(
    "read_reporters",
    "One row an identification in some files. The metadata tell how each file was read.",
    _OF_SCAN,
)

REPORTER_SCANS = TableSchema(
    "reporter_scans",
    "With `reporters`, one row an identified spectrum. Intensities are not normalised.",
    [
        *_OF_SCAN,
        Column("channels", "strings", "The name of each intensity."),
        _PLEX,
        Column("weight", "float", "What the scan is multiplied by, in its peptide's sum.", 3),
    ],
)

REPORTER_CHANNELS = TableSchema(
    "reporter_channels",
    "With `reporters`, one row a row of the sample sheet.",
    [
        Column("sample", "string", "The sample's name."),
        _FILE,
        _PLEX,
        Column("channel", "string", "As the kit names it."),
        Column("group", "string", "The sample's group."),
        Column("status", "string", "`ok`, `excluded`, or `no_signal` if no scan shows it."),
        Column("ms_level", "int", "Of the scans that the file's reporters were read from."),
        Column("spectra", "int", "The file's scans that are `ok`."),
        Column("missing_share", "float", "Of those, the share without this channel.", 3),
        Column("median_intensity", "float", "Over those, before normalisation.", 4),
        Column("median_purity", "float", "Of their precursors.", 3),
        Column("mass_error_ppm", "float", "Of the file's reporters.", 3),
        Column("impurity", "float", "The share of the label that was taken to lie elsewhere.", 3),
        Column("normalisation", "float", "What the channel is multiplied by, in its plex.", 4),
    ],
)

RESULTS = {schema.name: schema for schema in (REPORTER_SCANS, REPORTER_CHANNELS)}
