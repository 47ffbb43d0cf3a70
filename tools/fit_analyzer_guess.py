"""Fit the weights that tell ion-trap fragments from high-resolution ones, for signal/analyzer.py.

    python tools/fit_analyzer_guess.py ../shared/data

It prints the weights, the accuracy on sources left out of the fit, and that of the weights in use.
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_predict

from pepbayes.io.spectra import read_spectra
from pepbayes.signal.analyzer import INTERCEPT, WEIGHTS, analyzer_evidence

CLASSES = ("ion_trap", "high_resolution")


def main(data):
    rows = [
        (analyzer_evidence(spectrum), kind, path.name)
        for kind, name in enumerate(CLASSES)
        for path in sorted(data.glob(f"{name}/train/*"))
        for spectrum in read_spectra(path)
    ]
    evidence, kinds, sources = map(np.array, zip(*rows, strict=True))
    model = LogisticRegression(C=0.3, max_iter=1000)
    left_out = cross_val_predict(model, evidence, kinds, groups=sources, cv=GroupKFold(5))
    model.fit(evidence, kinds)
    print(f"WEIGHTS = np.array({model.coef_[0].round(2).tolist()})")
    print(f"INTERCEPT = {model.intercept_[0]:.2f}")
    for title, guessed in (("left out", left_out), ("in use", evidence @ WEIGHTS + INTERCEPT > 0)):
        for kind, name in enumerate(CLASSES):
            print(f"{title}: {np.mean(guessed[kinds == kind] == kind):.3f} of {name} right")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
