"""The tables that `pepbayes predict` adds when the new samples' classes are known."""

from pepbayes.io.tables import Column, TableSchema

_METHOD = Column("method", "string", "The classifier.")
_CLASS = Column("class", "string", "The class that is sought, against all others.")


def _with_interval(name: str, description: str) -> tuple[Column, ...]:
    return (
        Column(name, "float", description, 4),
        Column(f"{name}_low", "float", "The lower end of its 95% interval.", 4),
        Column(f"{name}_high", "float", "The upper end.", 4),
    )


VALIDATION = TableSchema(
    "cohort/validation",
    "A method and a class; of two classes, only the one that is not the reference.",
    (
        _METHOD,
        _CLASS,
        Column("samples", "int", "The samples with a prediction and a class that the model knows."),
        Column("positives", "int", "Those of this class."),
        Column("unlike_training", "int", "Those among `samples` that have this status."),
        *_with_interval("accuracy", "The share given the right class, of all classes."),
        *_with_interval("auc", "The area under the ROC curve."),
        *_with_interval("sensitivity", "The share of this class that was found."),
        *_with_interval("specificity", "The share of the others not taken for it."),
        *_with_interval("brier_score", "The mean squared error of the probability."),
        *_with_interval(
            "calibration_slope",
            "Of the truth on the stated log odds: under 1 if they are too sure. Empty if the "
            "classes do not overlap.",
        ),
    ),
)

CONFUSION = TableSchema(
    "cohort/confusion",
    "A method, a true class and a predicted one.",
    (
        _METHOD,
        Column("class", "string", "The true class, which may be one that the model lacks."),
        Column("predicted", "string", "The most probable class."),
        Column("samples", "int", "How many."),
    ),
)

CALIBRATION = TableSchema(
    "cohort/calibration",
    "A method, a class, and a fifth of the range of probabilities that holds any sample.",
    (
        _METHOD,
        _CLASS,
        Column("samples", "int", "The samples given such a probability."),
        Column("probability", "float", "Its mean among them.", 4),
        *_with_interval("observed", "The share of them that are of the class."),
    ),
)
