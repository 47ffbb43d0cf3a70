"""The design of a study with isobaric labels: which channel of which file holds each sample."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from pepbayes.chemistry.reporters import KITS, Impurity, Kit
from pepbayes.config.quantify import QuantifyOptions
from pepbayes.config.reporters import NATURAL, UNCORRECTED, PlexSettings, ReporterSettings
from pepbayes.errors import InputError
from pepbayes.io.certificates import read_impurities
from pepbayes.io.schemas.proteins_quantified import PEPTIDE_QUANTITIES
from pepbayes.io.schemas.reporters import RESULTS
from pepbayes.io.text import excerpt
from pepbayes.io.user_files import UserFile, safe_id, sample_names, user_file
from pepbayes.stages.plan import result_files
from pepbayes.stages.quantify.plan.samples import SampleRow

_Layout = frozenset[tuple[str, str]]
"""Channels, each with its sample."""

_OWN_JOBS = 64
"""With more files than this, those whose names hash alike share one of 256 jobs."""


class LabelledFile(NamedTuple):
    file: UserFile
    impurities: Sequence[Impurity]
    """Of its lot's certificate."""


@dataclass(frozen=True)
class ReporterPlan:
    """What the rules for reporter ions need."""

    chunks: dict[str, list[LabelledFile]]
    reading: ReporterSettings
    summing: PlexSettings
    inputs: Sequence[UserFile]
    warnings: Sequence[str]

    @property
    def results(self) -> list[str]:
        return result_files(*RESULTS, PEPTIDE_QUANTITIES.name)

    @property
    def work_files(self) -> list[str]:
        return [f"work/reporters/{chunk}.parquet" for chunk in self.chunks]


def plan_reporters(options: QuantifyOptions, rows: Sequence[SampleRow]) -> ReporterPlan:
    """The rows must have their plexes."""
    kit, given = KITS[str(options.reporters)], options.reporter_impurities
    certificates = [] if given in (NATURAL, UNCORRECTED) else [user_file(given)]
    lots = read_impurities(certificates[0].path, kit) if certificates else {"": []}
    used = {row.file.path: row for row in rows if not row.exclude}
    chunks: dict[str, list[LabelledFile]] = {}
    for path, row in used.items():
        if (lot := lots.get(row.plex, lots.get(""))) is None:
            remedy = "Add its rows, or leave 'plex' empty in rows that serve every plex"
            raise InputError(f"lacks the plex {excerpt(row.plex)}", file=given, remedy=remedy)
        name = safe_id(path) if len(used) <= _OWN_JOBS else safe_id(path)[:2]
        chunks.setdefault(name, []).append(LabelledFile(row.file, lot))
    return ReporterPlan(
        chunks,
        reading=options.select(ReporterSettings, natural_impurities=given == NATURAL),
        summing=options.select(PlexSettings),
        inputs=certificates,
        warnings=_unbridged(rows),
    )


def every_channel(files: Sequence[UserFile], kit: Kit) -> list[SampleRow]:
    """Without a sheet, each file is a plex, and each of its channels a sample."""
    return [
        SampleRow(f"{name} {channel}" if len(files) > 1 else channel, file, channel=channel)
        for file, name in zip(files, sample_names(files), strict=True)
        for channel in kit.names
    ]


def with_plexes(rows: Sequence[SampleRow], sheet: str | None) -> list[SampleRow]:
    """Files with the same samples in the same channels are fractions or repeats of one plex."""
    by_file = defaultdict(list)
    for row in rows:
        by_file[row.file.path].append(row)
    layouts = {path: _layout(own, sheet) for path, own in by_file.items()}
    plexes = {row.file.path: row.plex for row in rows if row.plex}
    names = {layouts[path]: name for path, name in plexes.items()}
    numbers = (str(number) for number in count(1) if str(number) not in plexes.values())
    first: dict[str, _Layout] = {}
    for path, layout in layouts.items():
        if layout and path not in plexes:
            plexes[path] = names[layout] = names.get(layout) or next(numbers)
        if layout and first.setdefault(plexes[path], layout) != layout:
            cause = f"the files of the plex {excerpt(plexes[path])} differ in their samples"
            raise InputError(cause, file=sheet, remedy="Give each mixture its own 'plex'")
    return [row._replace(plex=plexes.get(row.file.path, "")) for row in rows]


def _layout(rows: Sequence[SampleRow], sheet: str | None) -> _Layout:
    """Of the rows of one file."""
    [(channel, uses)] = Counter(row.channel for row in rows).most_common(1)
    if uses > 1:
        cause = f"has two rows for the channel {channel} of {rows[0].file.given}"
        raise InputError(cause, file=sheet, remedy="Remove one, or mend its channel")
    if len({row.plex for row in rows if row.plex}) > 1:
        cause = f"puts {rows[0].file.given} in two plexes"
        raise InputError(cause, file=sheet, remedy="Give all rows of a file one 'plex'")
    return frozenset((row.channel, row.sample) for row in rows if not row.exclude)


def blocks_of(rows: Sequence[SampleRow]) -> dict[str, int]:
    """Each sample's block: the plexes that shared samples bridge are one."""
    import networkx

    graph = networkx.Graph([(row.sample, ("plex", row.plex)) for row in rows if not row.exclude])
    blocks = enumerate(networkx.connected_components(graph))
    return {node: number for number, block in blocks for node in block if isinstance(node, str)}


def _unbridged(rows: Sequence[SampleRow]) -> list[str]:
    if len({row.plex for row in rows}) < 2 or len(sizes := Counter(blocks_of(rows).values())) < 2:
        return []
    return [
        f"quantify: no sample bridges {len(sizes)} sets of plexes, so each protein is given the "
        "same mean in all. That is right only if every plex holds a like mix of the groups. If "
        "they share a reference, give it one name in each."
    ]
