from dataclasses import replace

import numpy as np
import pytest

from pepbayes.chemistry.enzymes import parse_enzyme
from pepbayes.chemistry.tolerance import Tolerance
from pepbayes.io.models import read_model
from pepbayes.sequencing.learned.hypothesis_search import pack
from pepbayes.sequencing.learned.model import Model
from pepbayes.sequencing.learned.referee import MARGIN, review
from pepbayes.sequencing.learned.search import BUDGETS
from pepbayes.sequencing.learned.sequencer import LearnedSequencer
from pepbayes.sequencing.learned.target import Blend
from pepbayes.sequencing.settings import SearchSettings
from pepbayes.simulation.tandem import simulate_noise

SETTINGS = SearchSettings(
    Tolerance.parse("20 ppm"), Tolerance.parse("0.02 Da"), parse_enzyme("trypsin")
)


def unreviewed(model):
    """The searches of a spectrum of noise, in which many peptides are about as good."""
    sequencer = LearnedSequencer(model, SETTINGS, BUDGETS["default"]._replace(finalists=1))
    return sequencer.search(simulate_noise(np.random.default_rng(1)), 1)


def scores_of(searches):
    return np.concatenate([search.scores for search in searches])


def test_the_finalists_share_what_they_had_by_the_blend_and_the_others_keep_theirs():
    model = Model.from_arrays(read_model("high_resolution"))
    searches = unreviewed(model)
    before = scores_of(searches)
    review(searches, 3, model.blend)
    after, best = scores_of(searches), np.argsort(-before)[:3]
    assert before[best[-1]] > before[best[0]] - MARGIN
    assert np.array_equal(np.delete(after, best), np.delete(before, best))
    assert np.exp(after[best]).sum() == pytest.approx(np.exp(before[best]).sum())

    as_scorer = replace(model, scorer=model.referee, blend=Blend(1.0, 0.0))
    searcher, refereed = LearnedSequencer(as_scorer, SETTINGS).searcher, []
    for search in searches:
        again = searcher.open(search.peaks, search.hypothesis, len(search.scores))
        again.add(*pack([search.peptide(row) for row in range(len(search.scores))]))
        refereed += again.scores.tolist()
    blended = model.blend.kept * before + model.blend.referee * np.array(refereed)
    assert np.ptp((after - blended)[best]) < 1e-6 < np.ptp((after - before)[best])
