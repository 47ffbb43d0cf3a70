"""What fine-tuning gains on a source of spectra that a model never saw. Needs PyTorch.

    python benchmarks/sequencing_fine_tuning.py

The shipped models saw every source, so a small model is trained without one. It is fine-tuned on
half of that source's peptides and judged on the others. The control is tuned for as long on as
many spectra that it had already seen.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from left_out import pose, read_training, recall, shipped
from sequencing_runs import DATA, print_header, print_row

from pepbayes.training import recipe
from pepbayes.training.assess import assess
from pepbayes.training.examples import split_by_peptide


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--source", default="mass-simulator")
    parser.add_argument("--instrument", default="high_resolution")
    parser.add_argument("--epochs", type=int, default=6, help="of the small model")
    arguments = parser.parse_args()
    examples = read_training(arguments.data, arguments.instrument)
    own = [e for e in examples if e.spectrum.title.startswith(f"{arguments.source}:")]
    sequences = {example.peptide.sequence for example in own}
    others = [example for example in examples if example.peptide.sequence not in sequences]
    tuning, judged = split_by_peptide(own, 0.5)
    order = np.random.default_rng(1).permutation(len(others))

    def fit(model, examples, epochs=20, new=False):
        return recipe.fit_networks(model, examples, epochs, 1, lambda _: None, new=new)

    prior, new = shipped(arguments.instrument), recipe.new_model(arguments.instrument, [], 1)
    new = replace(new, frequencies=prior.frequencies, trigrams=prior.trigrams, blend=prior.blend)
    base = fit(new, others, arguments.epochs, new=True)
    models = {
        f"trained without `{arguments.source}`": base,
        "control": fit(base, [others[index] for index in order[: len(tuning)]]),
        f"fine-tuned on {len(tuning)} of its spectra": fit(base, tuning),
    }
    print_header("model", f"recall on {len(judged)} others", "gained", "lost")
    before = None
    for name, model in models.items():
        verdicts = assess(pose(model, judged))
        right = np.array([verdict.right for verdict in verdicts])
        before = right if before is None else before
        print_row(name, f"{recall(verdicts):.3f}", (right > before).sum(), (right < before).sum())


if __name__ == "__main__":
    main()
