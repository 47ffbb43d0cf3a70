"""What MS²PIP 3.6.3 predicts for some peptides. `build_models.py` runs this with its Python.

    python ask_ms2pip.py MODEL OUTPUT.npy < lines of letters and a charge

Only that version holds the ion trap's model without a download, and it needs Python 3.8. The output
has a row for each ion series, and the bonds of all peptides end to end, each from its N-terminus.
"""

import sys

import numpy as np
from ms2pip.cython_modules import ms2pip_pyx
from ms2pip.peptides import AMINO_ACID_IDS, Modifications, write_amino_accid_masses

MODELS = {"TMT": (3, "general"), "HCDch2": (7, "ch2"), "CIDch2": (8, "ch2")}
COLLISION_ENERGY = 30
"""These models ignore it."""


def load_modifications():
    modifications = Modifications()
    rules = ["C,57.021464,opt,C", "K,229.162932,opt,K", "start,229.162932,opt,N-term"]
    modifications.add_from_ms2pip_modstrings(rules)
    modifications.add_from_ms2pip_modstrings([], "sptm")
    files = map(modifications.write_modifications_file, ("ptm", "sptm"))
    ms2pip_pyx.ms2pip_init(write_amino_accid_masses(), *files)
    return modifications.ptm_ids


def predict(letters, charge, model, carried):
    """`carried` are the codes that replace those of some letters, and of the `start`."""
    names = ["start", *letters.replace("L", "I"), "end"]
    plain = np.array([AMINO_ACID_IDS.get(name, 0) for name in names], np.uint16)
    modified = [carried.get(name, AMINO_ACID_IDS.get(name, 0)) for name in names]
    series = ms2pip_pyx.get_predictions(
        plain, np.array(modified, np.uint16), int(charge), *MODELS[model], COLLISION_ENERGY
    )
    return [values[::-1] if index % 2 else values for index, values in enumerate(series)]


def main():
    model, output = sys.argv[1:]
    codes = load_modifications()
    carried = codes if model == "TMT" else {"C": codes["C"]}
    answers = [np.float32(predict(*line.split(), model, carried)) for line in sys.stdin]
    np.save(output, np.concatenate(answers, axis=1))


if __name__ == "__main__":
    main()
