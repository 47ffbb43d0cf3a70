"""The table of differences between classes."""

from pepbayes.cohort.differences import compare_classes
from pepbayes.io.schemas.cohort import DIFFERENCES
from pepbayes.io.tables import write_result
from pepbayes.stages.cohort.samples import Settings, read_samples


def write_differences(samples_file: str, settings: Settings, output: str) -> None:
    """Test each peak."""
    samples = read_samples(samples_file, settings)
    columns = compare_classes(samples.cohort)._asdict()
    columns["class"] = [samples.classes[label] if label else None for label in columns.pop("label")]
    columns["reference"] = samples.classes[:1] * len(columns["class"])
    write_result(
        output, DIFFERENCES, columns | {name: samples.peaks[name] for name in ("peak", "mz")}
    )
