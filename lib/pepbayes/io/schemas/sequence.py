"""The tables of the branch `sequence`."""

from pepbayes.io.schemas.proteins import PROTEIN_PEPTIDES, PROTEINS
from pepbayes.io.schemas.recalibration import RECALIBRATION
from pepbayes.io.schemas.reference import CHANGE, DE_NOVO_AGREEMENT, MATCHES, MODIFICATIONS
from pepbayes.io.tables import Column, TableSchema

STATUSES = {
    "ok": "a peptide was found",
    "unreadable": "it holds a value that is not a finite number",
    "no_peaks": "the spectrum is empty",
    "too_few_peaks": "it has too few peaks to sequence",
    "no_precursor": "the file gives no precursor m/z",
    "negative_mode": "it was measured in negative mode",
    "etd": "it was fragmented by ETD, ECD or EAD, whose c and z ions no model reads",
    "dia": "its isolation window is as wide as in DIA, so it mixes many peptides",
    "ion_mobility": "it is one of a frame's ion-mobility scans, which must be merged first",
    "charge_too_high": "its charge is above 6",
    "mass_out_of_range": "its neutral mass is not between 250 and 5,200 Da",
    "no_candidate": "no peptide of the allowed residues and lengths has its mass",
}

_FILE = Column("file", "string", "The spectrum's file, as it was given")
_INDEX = Column("index", "int", "Position among the file's MS2 spectra, from 0")
_SAMPLE = Column("sample", "string", "From the sheet; else the file's name without its extension")
_PEPTIDE = Column("peptide", "string", "In ProForma. In a de novo peptide, L stands for I or L")
_CHARGE = Column("charge", "int", "The peptide's charge; without a peptide, the file's")
_RANK = Column("rank", "int", "From 1, by falling probability")
_TIME = Column("retention_time", "float", "In seconds", 8)
_PRECURSOR = Column("precursor_mz", "float", "As the file gives it", 10)
_PROBABILITY = Column("probability", "float", "The chance that the whole peptide is right", 6)
_CONFIDENT = Column("confident", "bool", "Whether it passes `max_q_value`")
_STATUS = Column("status", "string", f"One of {', '.join(STATUSES)}")
_Q_VALUE = Column(
    "q_value",
    "float",
    "The expected share of wrong peptides among the run's answers of the same `origin` that are at "
    "least as probable. The published models have none",
    6,
)

_SCAN = (
    _INDEX,
    Column("native_id", "string", "The file's own name for the spectrum"),
    Column("title", "string", "An MGF's TITLE"),
    Column("scan", "string", "The scan number or range, where the file gives one"),
    _TIME,
    _PRECURSOR,
    _CHARGE,
    _STATUS,
    _PEPTIDE,
    _PROBABILITY,
    Column("residue_probabilities", "floats", "The chance that each residue is right", 3),
)
_DETAILS = (
    Column(
        "mass_error_ppm",
        "float",
        "The file's mass less the computed one, isotope error aside, before any recalibration",
        5,
    ),
    Column("isotope_error", "int", "By how many isotopes the precursor was picked too high"),
    Column(
        "confident_stretch",
        "string",
        "The peptide with its doubtful parts as mass gaps, such as X[+170.106]PQLAR",
    ),
    Column("instrument", "string", "The class that the scan was sequenced as"),
    Column(
        "charge_known", "bool", "False if the file gave no charge or several, so each was tried"
    ),
    Column("started_from", "string", "builtin, random, outside, or outside+builtin candidates"),
    Column("best_start", "string", "The best-scoring candidate before the chain ran"),
    Column("score", "float", "The model's log posterior, up to a constant", 6),
    Column("steps", "int", "The steps that the chains took"),
    Column("converged", "bool", "Whether the chain had settled when it stopped"),
)
_ORIGIN = (
    Column("origin", "string", "de_novo; or with a reference also reference, variant or modified"),
    *CHANGE,
    Column("proteins", "strings", "Those of the reference that it is from"),
    Column("de_novo_peptide", "string", "The best peptide without the reference"),
    Column("de_novo_probability", "float", "Its probability without the reference", 6),
)
_TRACE = Column("trace", "floats", "The chain's score at up to 64 evenly spaced steps")

PEPTIDES = TableSchema(
    "peptides",
    "One row for each MS2 spectrum, in input order",
    (_FILE, *_SCAN, _Q_VALUE, _CONFIDENT, *_DETAILS, _SAMPLE, *_ORIGIN),
)
OTHER_PEPTIDES = TableSchema(
    "other_peptides",
    "With `reference`, one row for each further peptide of a mixed spectrum that is more likely "
    "right than wrong. Its `precursor_mz` is computed, and what describes a chain is empty",
    PEPTIDES.columns,
)
ALTERNATIVES = TableSchema(
    "alternatives",
    "One row for each spectrum and rank; a spectrum's probabilities sum to at most 1",
    (_FILE, _INDEX, _RANK, _PEPTIDE, _CHARGE, _PROBABILITY),
)
DISTINCT_PEPTIDES = TableSchema(
    "distinct_peptides",
    "One row for each peptide and sample, the most probable first",
    (
        _PEPTIDE,
        _SAMPLE,
        Column("spectra", "int", "How many spectra have it, as their first or a further peptide"),
        Column("probability", "float", "Of its best spectrum: repeats share their errors", 6),
        Column("q_value", "float", "Of its best spectrum", 6),
        _CONFIDENT,
        Column("proteins", "strings", "Accessions of the first 100 proteins that hold it"),
        Column("protein_count", "int", "How many proteins hold it; empty without a FASTA file"),
        Column("mass", "float", "Neutral and monoisotopic, in Da", 10),
        Column("charges", "ints", "The charges that it was seen at"),
        Column("file", "string", "The file of its best spectrum, which the next columns describe"),
        _INDEX,
        _CHARGE,
        _PRECURSOR,
        _TIME,
        *_ORIGIN[:2],
    ),
)
SUMMARY = TableSchema(
    "sequencing_summary",
    "One row for each file and status",
    (
        _FILE,
        _SAMPLE,
        Column("outcome", "string", "A status of the table `peptides`"),
        Column("spectra", "int", "How many spectra have it"),
        Column("confident", "int", "How many of those pass `max_q_value`"),
        Column("meaning", "string", "The status in words"),
    ),
)
IONS_DETECTED = TableSchema(
    "ions_detected",
    "One row for each instrument class and ion type, over up to 500 confident spectra, or "
    "the ten most probable if there are fewer",
    (
        Column("instrument", "string", "The class of the spectra"),
        Column("ion_type", "string", "One of Acquah's 15; ^2 is doubly charged"),
        Column("spectra", "int", "How many spectra were looked at"),
        Column("ions", "int", "How many ions of the type their peptides can give"),
        Column("detected", "int", "Those with a peak within the fragment tolerance"),
        Column("share", "float", "Detected over ions", 4),
        Column("share_by_chance", "float", "The share for m/z values 4 to 11 off the ions", 4),
        Column("share_after", "float", "The share after thresholding and binning", 4),
        Column("distance_before", "float", "Median distance to the nearest peak, in m/z", 4),
        Column("distance_after", "float", "The same after thresholding and binning", 4),
    ),
)
DENOISING_DISTANCES = TableSchema(
    "denoising_distances",
    "With thresholding or binning, Offei's table: one row for each b and y ion of the spectra "
    "behind `ions_detected`",
    (
        _FILE,
        _INDEX,
        _PEPTIDE,
        Column("ion", "string", "Such as b3 or y5"),
        Column("mz", "float", "The ion's exact m/z", 8),
        Column("peak_before", "float", "The nearest peak before denoising", 8),
        Column("peak_after", "float", "The nearest peak after it", 8),
        Column("distance_before", "float", "From the ion to that peak, in m/z", 4),
        Column("distance_after", "float", "The same after denoising", 4),
    ),
)
_CONCENTRATIONS = (
    Column("signal_concentration", "float", "The papers' kappa 1, per Da", 5),
    Column("noise_concentration", "float", "The papers' kappa 2, per Da", 5),
)
BREAKDOWN = TableSchema(
    "posterior_breakdown",
    "With `published.breakdown`, one row for each of a spectrum's ten best peptides, at its most "
    "probable ions and concentrations",
    (
        _FILE,
        _INDEX,
        _RANK,
        _PEPTIDE,
        Column("probability", "float", "With the ions and concentrations integrated out", 6),
        Column("log_posterior", "float", "The sum of the next five terms", 6),
        Column("log_likelihood", "float", "Of the peaks' distances", 6),
        Column("log_cleavage_prior", "float", "Of the ions that are present and absent", 6),
        Column("log_sequence_prior", "float", "Of the residues", 6),
        Column("log_signal_prior", "float", "Gamma density of the signal's concentration", 6),
        Column("log_noise_prior", "float", "Gamma density of the noise's concentration", 6),
        *_CONCENTRATIONS,
        Column("ions_present", "int", "The papers' s"),
    ),
)
CHAIN_TRACES = TableSchema(
    "chain_traces",
    "With `published.traces`, up to 1,000 evenly spaced states of each chosen spectrum's chain",
    (
        _FILE,
        _INDEX,
        Column("step", "int", "Steps taken so far"),
        Column("temperature", "float", "Of the likelihood", 6),
        _PEPTIDE,
        Column("log_posterior", "float", "At temperature 1, with the ions summed out", 6),
        *_CONCENTRATIONS,
    ),
)

RESULTS = {
    schema.name: schema
    for schema in (
        *(PEPTIDES, ALTERNATIVES, DISTINCT_PEPTIDES, SUMMARY, RECALIBRATION),
        *(IONS_DETECTED, DENOISING_DISTANCES, BREAKDOWN, CHAIN_TRACES),
        *(PROTEINS, PROTEIN_PEPTIDES),
        *(OTHER_PEPTIDES, MATCHES, MODIFICATIONS, DE_NOVO_AGREEMENT),
    )
}

SEQUENCED_CHUNK = TableSchema(
    "sequenced_chunk",
    "One row for each spectrum of a chunk",
    (
        *_SCAN,
        *_DETAILS,
        *_ORIGIN,
        _TRACE,
        Column("alternative_peptides", "strings", "By rank"),
        Column("alternative_charges", "ints", "By rank"),
        Column("alternative_probabilities", "floats", "By rank"),
    ),
)
SCORE_TRACES_FILE = "work/sequence/score_traces.parquet"
SCORE_TRACES = TableSchema(
    "score_traces",
    "One row for each row of `peptides`",
    (_FILE, _INDEX, Column("steps", "int", "The steps that the chains took"), _TRACE),
)
CANDIDATES = TableSchema(
    "candidates",
    "One row for each spectrum, with other tools' candidates",
    (
        Column("lengths", "ints", "The residues of each candidate"),
        Column("residue_masses", "floats", "Of all candidates, end to end"),
        Column("leading_gaps", "floats", "The unexplained mass at each one's N-terminus"),
        Column("trailing_gaps", "floats", "And at its C-terminus"),
        Column("charges", "ints", "0 where the tool gave none"),
    ),
)
RESIDUE_PAIRS = TableSchema(
    "residue_pairs",
    "One row for each residue, in the order of the sequencer's letters",
    (Column("followed_by", "floats", "How often each residue follows it in the proteins"),),
)
