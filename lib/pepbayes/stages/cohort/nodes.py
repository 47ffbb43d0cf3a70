"""Find the aliases, and make the nodes of the network."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from pepbayes.cohort.aliases import Aliases, alias_support, find_aliases, merge_aliases
from pepbayes.cohort.constraints import ANY, find_peak, resolve_arcs
from pepbayes.cohort.nodes import CLASS, Nodes, NodeSettings, choose_peaks, make_nodes
from pepbayes.cohort.preparation import BatchSettings, fit_preparation
from pepbayes.cohort.study import Ints, standardise
from pepbayes.io.cohort.work import NODES
from pepbayes.io.schemas.cohort import PEAKS
from pepbayes.io.tables import write_result, write_table
from pepbayes.stages.cohort.cautions import Caution
from pepbayes.stages.cohort.samples import Samples, Settings, read_samples

FEW_CASES = 30
_STATE_NAMES = {
    1: ["all"],
    2: ["low", "high"],
    3: ["low", "middle", "high"],
    4: ["lowest", "low", "high", "highest"],
    5: ["lowest", "low", "middle", "high", "highest"],
}


def write_nodes(
    samples_file: str, settings: Settings, seed: int, nodes_file: str, peaks_file: str
) -> None:
    """Write the nodes for the search, and the table of peaks."""
    samples, options = read_samples(samples_file, settings), settings["network"]
    cohort, names = samples.cohort, samples.peaks["peak"]
    preparation = fit_preparation(cohort, BatchSettings(settings["batch_correction"]))
    prepared = preparation.apply(cohort.values, cohort.batches)
    alias_settings = samples.alias_settings(settings["aliases"])
    aliases = find_aliases(prepared, cohort.mz, alias_settings)
    named = _named_peaks(samples, aliases.primary, [*options["required"], *options["forbidden"]])
    keep = [named[end] for arc in options["required"] for end in arc]
    node_settings = NodeSettings(
        **{field.name: options[field.name] for field in fields(NodeSettings)}
    )
    peaks = choose_peaks(cohort, prepared, aliases.primary, node_settings, keep)
    nodes = make_nodes(cohort, merge_aliases(prepared, aliases.primary), peaks, node_settings)
    place = {peak: node for node, peak in enumerate(nodes.peaks.tolist())}
    node_of = {name: place[peak] for name, peak in named.items() if peak in place}
    support = alias_support(cohort, prepared, aliases, alias_settings, options["bootstraps"], seed)
    pairs = np.flatnonzero(np.isfinite(aliases.probability))
    metadata = {
        "subjects": nodes.subjects.tolist(),
        "constraints": resolve_arcs(
            options["required"], options["forbidden"], node_of, len(place), options["max_parents"]
        ),
        "aliases": [
            {
                "parent": names[primary],
                "child": names[alias],
                "mz": cohort.mz[alias],
                "support": support[alias],
                "correlation": standardise(prepared[:, [primary, alias]]).prod(axis=1).mean(),
                "states": make_nodes(cohort, prepared, np.array([primary, alias]), node_settings)
                .states[:, -2:]
                .tolist(),
            }
            for alias, primary in zip(pairs, aliases.primary[pairs], strict=True)
        ],
        "cautions": list(_cautions(nodes, len(names) - len(pairs), node_settings)),
    }
    cuts = [[preparation.restore(cut) for cut in row[np.isfinite(row)]] for row in nodes.cuts]
    write_table(nodes_file, NODES, _node_rows(samples, nodes, cuts), metadata)
    write_result(peaks_file, PEAKS, _peak_columns(samples, aliases, peaks))


def _named_peaks(samples: Samples, primary: Ints, arcs: list[list[str]]) -> dict[str, int]:
    """The peak that stands for each end of the user's arcs."""
    names, mz = samples.peaks["peak"], samples.cohort.mz
    ends = sorted({end for arc in arcs for end in arc} - {ANY})
    return {
        end: CLASS if end == "class" else int(primary[find_peak(end, names, mz)]) for end in ends
    }


def _node_rows(samples: Samples, nodes: Nodes, cuts: list[list[float]]) -> Iterator[dict[str, Any]]:
    for node, peak in enumerate(nodes.peaks):
        row = {"values": nodes.values[:, node], "states": nodes.states[:, node], "cuts": cuts[node]}
        if peak == CLASS:
            yield row | {"name": "class", "state_names": samples.classes}
        else:
            facts = {"name": samples.peaks["peak"][peak], "mz": samples.cohort.mz[peak]}
            yield row | facts | {"state_names": _STATE_NAMES[len(cuts[node]) + 1]}


def _peak_columns(samples: Samples, aliases: Aliases, chosen: Ints) -> dict[str, Any]:
    names = samples.peaks["peak"]
    return {
        "charge": np.where(np.isnan(samples.cohort.mz), np.nan, aliases.charge),
        "alias_of": [names[of] if of != peak else None for peak, of in enumerate(aliases.primary)],
        "alias_probability": aliases.probability,
        "in_network": np.isin(aliases.primary, chosen),
    } | samples.peaks


def _cautions(nodes: Nodes, primaries: int, settings: NodeSettings) -> Iterator[Caution]:
    if primaries > np.count_nonzero(nodes.peaks != CLASS) >= settings.max_peaks:
        yield Caution(
            "max_peaks",
            f"The network has {settings.max_peaks:,} of the {primaries:,} peaks: the strongest, "
            "and those that best separate the classes. Raise 'max_peaks' for more.",
        )
    if len(nodes.states) < FEW_CASES:
        yield Caution(
            "few_cases",
            f"The network rests on {len(nodes.states)} independent cases, too few to show any but "
            "the closest dependence.",
        )
