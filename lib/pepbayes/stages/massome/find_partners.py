"""List the features whose proteins are known to interact, as a prior for the network."""

import logging
from pathlib import Path

from pepbayes.io.cohort.work import PARTNERS, SAMPLES
from pepbayes.io.tables import read_metadata, write_table
from pepbayes.massome.features import known_partners, map_features
from pepbayes.stages.massome.index_massome import load_index


def find_partners(index_file: Path, samples: Path, partners: Path) -> None:
    """Only features that name their proteins count: a name from a mass rests on the network."""
    index, peaks = load_index(index_file), read_metadata(samples, SAMPLES)["peaks"]
    place = {name: at for at, name in enumerate(peaks["peak"])}
    genes = peaks.get("gene", [None] * len(place))
    features = (
        {"peak": name, "mz": peaks["mz"][at], "gene": genes[at]} for name, at in place.items()
    )
    if not (pairs := known_partners(index, map_features(index, features))):
        message = (
            "massome: 'interaction_odds' has no effect, as no two features are known partners."
        )
        logging.getLogger("pepbayes").warning(message)
    write_table(partners, PARTNERS, ({"one": place[a], "other": place[b]} for a, b in pairs))
