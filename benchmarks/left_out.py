"""The labelled spectra that the shipped models' networks never saw, posed as searches."""

import numpy as np

from pepbayes.io.models import read_model
from pepbayes.io.spectra.mgf import read_mgf
from pepbayes.sequencing.learned.model import Model
from pepbayes.training.cases import CaseMaker
from pepbayes.training.examples import LEFT_OUT_SHARE, make_examples, split_by_peptide


def read_training(data, instrument):
    paths = sorted(data.glob(f"{instrument}/train/*.mgf.gz"))
    return [example for path in paths for example in make_examples(read_mgf(path), instrument)]


def read_left_out(data, instrument):
    return split_by_peptide(read_training(data, instrument), LEFT_OUT_SHARE)[1]


def shipped(instrument):
    return Model.from_arrays(read_model(instrument))


def pose(model, examples, **options):
    """With precursors drawn afresh, since those of libraries are often computed."""
    maker = CaseMaker(model, np.random.default_rng(1))
    return [case for example in examples if (case := maker.pose(example, **options))]


def recall(verdicts):
    return sum(verdict.right for verdict in verdicts) / len(verdicts)
