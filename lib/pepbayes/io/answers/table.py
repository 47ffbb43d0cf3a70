"""Tables with a peptide a row: ours, a user's, and those of search engines and de novo tools.

Comet, Crux, Sage, MaxQuant, MS-GF+, FragPipe, MSFragger, InstaNovo and PEAKS name the same things
differently, so each thing is looked for under all its headers.
"""

import re
from collections.abc import Iterator, Mapping

from pepbayes.chemistry.elements import to_mz
from pepbayes.chemistry.proforma import Peptide
from pepbayes.errors import InputError
from pepbayes.io.answers.answer import (
    Answer,
    Candidate,
    are_decoys,
    optional_integer,
    optional_number,
    position_in,
    scan_number,
    split_title,
)
from pepbayes.io.answers.notation import PeptideNotation
from pepbayes.io.answers.scores import meaning
from pepbayes.io.cells import clean, column_key, read_cells
from pepbayes.io.text import AnyPath

_NAMES = {
    "modified": (
        *("final_prediction", "predictions", "preds", "diffusion_predictions"),
        *("proforma", "peptidoform", "modified_peptide", "modified_sequence"),
    ),
    "peptide": ("peptide", "sequence", "plain_peptide", "seq"),
    "modifications": ("assigned_modifications", "modification_info", "modifications"),
    "run": (
        *("file", "filename", "raw_file", "specfile", "spectrum_file", "source_file"),
        *("experiment_name", "run"),
    ),
    "native_id": ("native_id", "scannr", "specid", "spectrum_id"),
    "scan": ("scan", "scan_number", "scannum", "ms/ms_scan_number", "scans"),
    "position": ("index", "spectrum_index"),
    "title": ("title", "spectrum_title", "spectrum"),
    "seconds": ("retention_time_s", "retention_time_sec", "rtinseconds", "retention"),
    "minutes": ("scantime(min)", "rt_[min]", "rt_(min)", "retention_time_min"),
    "time": ("retention_time", "rt"),
    "precursor_mz": (
        *("precursor_mz", "m/z", "mz", "precursor", "observed_m/z", "spectrum_precursor_m/z"),
    ),
    "precursor_mass": ("exp_neutral_mass", "expmass", "precursor_neutral_mass"),
    "charge": ("charge", "z", "precursor_charge"),
    "rank": ("rank", "num", "hit_rank", "xcorr_rank"),
    "score": (
        *("score", "sage_discriminant_score", "xcorr", "xcorr_score", "hyperscore", "msgfscore"),
        *("final_log_probabilities", "log_probs", "log_probabilities"),
        *("diffusion_log_probabilities", "_10lgp", "denovo_score", "alc_(%)"),
    ),
    "probability": ("probability", "peptideprophet_probability"),
    "residue_probabilities": ("residue_probabilities",),
    "q_value": ("q_value", "spectrum_q", "qvalue", "fdr"),
    "expectation": ("e_value", "evalue", "expectation", "expect", "expectscore"),
    "error_probability": ("pep", "posterior_error_prob", "posterior_error_probability"),
    "protein": ("protein", "proteins", "protein_id", "accession"),
    "more_proteins": ("mapped_proteins",),
    "decoy": ("decoy", "is_decoy", "isdecoy", "reverse", "target/decoy"),
    "label": ("label",),
    "identified": ("identified",),
}
"""The headers that each thing goes by, the most trusted first."""
_OF_TOOLS_THAT_COUNT_MINUTES = {"raw_file", "aligned_rt", "alc_(%)", "_10lgp", "expectscore"}
"""A header each of MaxQuant, Sage, PEAKS (two) and MSFragger."""
_NEIGHBOURS = re.compile(r"\(pre=.,post=.\)|\(\d+\)")
_COMET_MODIFICATION = re.compile(r"(\d{1,4})_[SV]_(-?[\d.]+)(?:_([nNcC]))?")
_FRAGPIPE_MODIFICATION = re.compile(r"(?:(\d{1,4})[A-Z]|([NC])-term)\((-?[\d.]+)\)")


def read_search_table(path: AnyPath, notation: PeptideNotation, run: str = "") -> Iterator[Answer]:
    """One answer a row. A retention time is in seconds, unless the tool counts minutes."""
    try:
        table = read_cells(path, (), [name for names in _NAMES.values() for name in names])
    except InputError as error:
        raise (
            _unknown_format(path) if "column" in error.cause and not error.place else error
        ) from None
    columns = _columns(path, list(map(column_key, table.header)))
    blank = dict.fromkeys(_NAMES, "") | {"run": run}
    for line, cells in table.rows:
        row = blank | {key: clean(cells[at]) for key, at in columns.items() if at < len(cells)}
        with notation.reading(path, f"line {line}"):
            yield _answer(row, notation)


def _columns(path: AnyPath, headers: list[str]) -> dict[str, int]:
    columns = {
        key: headers.index(present[0])
        for key, names in _NAMES.items()
        if (present := [name for name in names if name in headers])
    }
    for at, header in enumerate(headers):  # as rescoring tools prefix theirs: `mokapot q-value`
        if header.endswith(("q_value", "qvalue")) and meaning(header) == "q_value":
            columns.setdefault("q_value", at)
    if "time" in columns:
        unit = "seconds" if _OF_TOOLS_THAT_COUNT_MINUTES.isdisjoint(headers) else "minutes"
        columns.setdefault(unit, columns["time"])
    if "raw_file" in headers:  # MaxQuant has filtered its tables, whatever their PEPs
        columns.pop("error_probability", None)
    found = columns.keys()
    timed = found & {"seconds", "minutes"} and found & {"precursor_mz", "precursor_mass"}
    keyed = timed or found & {"native_id", "scan", "position", "title"}
    if not keyed or not found & {"modified", "peptide"}:
        raise _unknown_format(path)
    return columns


def _unknown_format(path: AnyPath) -> InputError:
    return InputError(
        "is not the output of a known search engine or de novo tool, or a table of peptides",
        file=path,
        remedy="A table needs a column 'peptide', and 'scan', 'index', 'title', or both "
        "'retention_time' (in seconds) and 'precursor_mz'",
    )


def _answer(row: Mapping[str, str], notation: PeptideNotation) -> Answer:
    charge = optional_integer(row["charge"]) or None
    peptide, mass = _peptide(row, notation), optional_number(row["precursor_mass"])
    precursor_mz = optional_number(row["precursor_mz"])
    run, scan = split_title(row["title"])
    if row["run"] and not row["run"].lower().endswith(("pep.xml", "pepxml")):  # as FragPipe's do
        run = row["run"]
    minutes = optional_number(row["minutes"])
    listed = re.split("[,;]", _NEIGHBOURS.sub("", f"{row['protein']},{row['more_proteins']}"))
    proteins = tuple(dict.fromkeys(words[0] for each in listed if (words := each.split())))
    return Answer(
        (Candidate(peptide, charge),) if peptide else (),
        run=run,
        native_id=row["native_id"],
        scan=scan or scan_number(row["scan"].removesuffix(".0") or row["native_id"]),
        position=optional_integer(row["position"])
        if row["position"]
        else position_in(row["native_id"]),
        title=row["title"] or row["native_id"],
        retention_time=optional_number(row["seconds"]) if minutes is None else 60 * minutes,
        precursor_mz=precursor_mz or (to_mz(mass, charge) if mass and charge else None),
        rank=optional_integer(row["rank"]) or 1,
        score=optional_number(row["score"]),
        probability=optional_number(row["probability"]),
        residue_probabilities=tuple(
            map(float, filter(None, row["residue_probabilities"].split(",")))
        ),
        q_value=optional_number(row["q_value"]),
        expectation=optional_number(row["expectation"] or row["error_probability"]),
        proteins=proteins,
        decoy=row["decoy"].lower() in ("+", "1", "-1", "true", "yes", "decoy")
        or row["label"].lower() in ("-1", "false", "decoy")
        or are_decoys(proteins),
        rejected=row["identified"] == "-",
    )


def _peptide(row: Mapping[str, str], notation: PeptideNotation) -> Peptide | None:
    """Comet and FragPipe list fixed modifications, and exact masses, in a column apart."""
    plain, listed = row["peptide"], row["modifications"]
    found = _COMET_MODIFICATION.findall(listed)
    found += [(at, mass, end) for at, end, mass in _FRAGPIPE_MODIFICATION.findall(listed)]
    if found and plain.isalpha():
        ends = {"n": 0, "c": len(plain) + 1}
        placed = [(ends[end.lower()] if end else int(at), mass) for at, mass, end in found]
        return notation.place(plain, [(at, f"{float(mass):+.5f}") for at, mass in placed])
    written = row["modified"] if row["modified"].strip("_ ") else plain
    return notation.parse(written) if written else None
