import numpy as np
import pytest

from pepbayes.chemistry.protein import Feature, Protein
from pepbayes.config.massome import MassomeOptions
from pepbayes.massome.index import build_index
from pepbayes.massome.network import Interactome
from pepbayes.stages.massome.index_massome import assemble
from pepbayes.stages.massome.plan import find_sources


@pytest.fixture(scope="session")
def invented():
    """300 random secreted proteins, all one chain, with 600 random interactions."""
    rng, proteins = np.random.default_rng(0), []
    for number in range(300):
        sequence = "".join(rng.choice(list("ACDEFGHIKLMNPQRSTVWY"), rng.integers(45, 120)))
        features = (Feature("signal", 1, 20), Feature("chain", 21, len(sequence)))
        proteins.append(
            Protein(f"X{number}", sequence, f"Protein {number}", f"G{number}", features)
        )
    return proteins, build_index(
        proteins, Interactome.merge(300, [rng.integers(300, size=(600, 2))])
    )


@pytest.fixture
def assembled(tmp_path):
    """Assemble an index from the text of each option's file."""

    def run(**texts):
        for option, text in texts.items():
            (tmp_path / option).write_bytes(text if isinstance(text, bytes) else text.encode())
        options = MassomeOptions(**{option: str(tmp_path / option) for option in texts})
        return assemble(find_sources(options), options.min_string_score)

    return run
