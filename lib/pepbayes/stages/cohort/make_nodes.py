"""Find the aliases, and make the nodes of the network."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pepbayes.cohort.aliases import Aliases, alias_support, find_aliases, merge_aliases
from pepbayes.cohort.cautions import Caution
from pepbayes.cohort.constraints import ANY, Arcs, find_peak, resolve_arcs
from pepbayes.cohort.nodes import CLASS, Nodes, choose_peaks, covariate_node, cut_peaks, with_design
from pepbayes.cohort.preparation import BatchSettings, Preparation, fit_preparation
from pepbayes.cohort.samples import Samples, as_samples
from pepbayes.cohort.study import Ints, standardise
from pepbayes.config.cohort_settings import NodeSettings
from pepbayes.io.cohort.work import NODES, PARTNERS, read_samples
from pepbayes.io.schemas.cohort import PEAKS
from pepbayes.io.tables import read_rows, write_result, write_table
from pepbayes.spectrum import Floats

FEW_CASES = 30
_STATE_NAMES = {
    1: ["all"],
    2: ["low", "high"],
    3: ["low", "middle", "high"],
    4: ["lowest", "low", "high", "highest"],
    5: ["lowest", "low", "middle", "high", "highest"],
}


def make_nodes(
    samples: Path, partners: Path | None, nodes: Path, peaks: Path, settings: NodeSettings
) -> None:
    """Write the nodes for the search, and the table of peaks."""
    study = as_samples(*read_samples(samples))
    cohort = study.cohort
    preparation = fit_preparation(cohort, BatchSettings(settings.batch_correction))
    prepared = preparation.apply(cohort.values, cohort.batches)
    aliases = find_aliases(prepared, cohort.mz, study.alias_settings(settings.aliases))
    named = _named_peaks(study, aliases.primary, settings)
    keep = [named[end] for arc in settings.required for end in arc]
    chosen = choose_peaks(cohort, prepared, aliases.primary, settings, keep)
    made = cut_peaks(cohort, merge_aliases(prepared, aliases.primary), chosen, settings)
    made = with_design(made, cohort, settings)
    place = {peak: node for node, peak in enumerate(made.peaks.tolist())}
    known = (list(row.values()) for row in (read_rows(partners, PARTNERS) if partners else ()))
    metadata = {
        "subjects": made.subjects.tolist(),
        "constraints": _constraints(named, place, settings),
        "partners": [(place[a], place[b]) for a, b in known if a in place and b in place],
        "aliases": list(_alias_arcs(study, prepared, aliases, settings)),
        "cautions": list(_cautions(made, aliases, settings, study.measure.features)),
    }
    write_table(nodes, NODES, _node_rows(study, made, preparation), metadata)
    write_result(peaks, PEAKS, _peak_columns(study, aliases, chosen))


def _named_peaks(samples: Samples, primary: Ints, settings: NodeSettings) -> dict[str, int]:
    """What stands for each end of the user's arcs. A protein may be named by its gene."""
    names, mz, genes = samples.peaks["peak"], samples.cohort.mz, samples.peaks.get("gene", [])
    known = {gene: peak for peak, gene in reversed(list(enumerate(genes))) if gene not in names}
    known |= {name: covariate_node(at) for at, name in enumerate(samples.categories)}
    known["class"] = CLASS
    ends = sorted({end for arc in (*settings.required, *settings.forbidden) for end in arc} - {ANY})
    return {e: known[e] if e in known else int(primary[find_peak(e, names, mz)]) for e in ends}


def _constraints(
    named: dict[str, int], place: dict[int, int], settings: NodeSettings
) -> list[Arcs]:
    """The user's arcs. Unless required, no peak is the parent of a covariate."""
    node_of = {name: place[peak] for name, peak in named.items() if peak in place}
    required, forbidden = resolve_arcs(
        settings.required, settings.forbidden, node_of, len(place), settings.max_parents
    )
    covariates = [node for peak, node in place.items() if peak < CLASS]
    backwards = {(node, each) for peak, node in place.items() if peak >= 0 for each in covariates}
    return [required, sorted({*forbidden, *backwards} - set(required))]


def _alias_arcs(
    samples: Samples, prepared: Floats, aliases: Aliases, settings: NodeSettings
) -> Iterator[dict[str, Any]]:
    cohort, names = samples.cohort, samples.peaks["peak"]
    limits = samples.alias_settings(settings.aliases)
    support = alias_support(cohort, prepared, aliases, limits, settings.bootstraps, settings.seed)
    for alias in np.flatnonzero(np.isfinite(aliases.probability)):
        pair = np.array([aliases.primary[alias], alias])
        yield {
            "parent": names[pair[0]],
            "child": names[alias],
            "mz": cohort.mz[alias],
            "support": support[alias],
            "correlation": standardise(prepared[:, pair]).prod(axis=1).mean(),
            "states": cut_peaks(cohort, prepared, pair, settings).states.tolist(),
        }


def _node_rows(
    samples: Samples, nodes: Nodes, preparation: Preparation
) -> Iterator[dict[str, Any]]:
    design = {covariate_node(at): each for at, each in enumerate(samples.categories.items())}
    design[CLASS] = "class", samples.classes
    for node, peak in enumerate(nodes.peaks):
        cuts, mz = nodes.cuts[node][np.isfinite(nodes.cuts[node])].tolist(), np.nan
        name, categories = design.get(peak) or (samples.peaks["peak"][peak], [])
        if peak >= 0:
            cuts, mz = list(map(preparation.restore, cuts)), samples.cohort.mz[peak]
        yield {
            "name": name,
            "covariate": peak < CLASS,
            "ordered": len(categories) <= 2,
            "mz": mz,
            "values": nodes.values[:, node],
            "states": nodes.states[:, node],
            "state_names": categories[: nodes.states[:, node].max() + 1]
            or _STATE_NAMES[len(cuts) + 1],
            "cuts": cuts,
        }


def _peak_columns(samples: Samples, aliases: Aliases, chosen: Ints) -> dict[str, Any]:
    names = samples.peaks["peak"]
    return {
        "charge": np.where(np.isnan(samples.cohort.mz), np.nan, aliases.charge),
        "alias_of": [names[of] if of != peak else None for peak, of in enumerate(aliases.primary)],
        "alias_probability": aliases.probability,
        "in_network": np.isin(aliases.primary, chosen),
    } | samples.peaks


def _cautions(
    nodes: Nodes, aliases: Aliases, settings: NodeSettings, kind: str
) -> Iterator[Caution]:
    primaries = np.isnan(aliases.probability).sum()
    if primaries > np.count_nonzero(nodes.peaks >= 0) >= settings.max_peaks:
        yield Caution(
            "max_peaks",
            f"The network has {settings.max_peaks:,} of the {primaries:,} {kind}s: the strongest, "
            "and those that best separate the classes. Raise 'max_peaks' for more.",
        )
    if len(nodes.states) < FEW_CASES:
        yield Caution(
            "few_cases",
            f"The network rests on {len(nodes.states)} independent cases, too few to show any but "
            "the closest dependence.",
        )
