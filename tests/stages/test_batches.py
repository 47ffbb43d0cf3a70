"""Which files share jobs, and what a change of the study does to that."""

import pytest

from pepbayes.io.user_files import UserFile
from pepbayes.stages.batches import plan_batches, remember_batches


def files(count, size=10_000, first=0):
    return [UserFile(f"{n}.mgf", f"{n}.mgf", size, str(n)) for n in range(first, first + count)]


@pytest.fixture
def run(tmp_path):
    def planned(study, kinds=None, lacks=lambda batch, file: False):
        batches = plan_batches(kinds or dict.fromkeys(study, ""), tmp_path, lacks)
        remember_batches(batches.values(), tmp_path)
        for name in batches:
            (tmp_path / name).mkdir(exist_ok=True)
        held = [file for batch in batches.values() for file in batch.files]
        assert sorted(held) == sorted(study)
        return {file.given: name for name, batch in batches.items() for file in batch.files}

    return planned


@pytest.mark.parametrize(
    ("count", "size", "batches"),
    [(3, 1e4, 3), (1000, 1e4, 4), (1000, 3e6, 63), (100, 1e9, 100), (10_000, 1e4, 47)],
)
def test_small_files_share_jobs_and_large_ones_do_not(run, count, size, batches):
    assert len(set(run(files(count, int(size))).values())) == batches


def test_adding_dropping_or_changing_a_file_moves_no_other(run):
    study = files(100)
    before = run(study)
    changed = study[50]._replace(sha256="other")
    after = run([*files(1, first=100), *study[1:50], changed, *study[51:]])
    moved = {file for file, batch in after.items() if before.get(file) != batch}
    assert moved == {"100.mgf", "50.mgf"}
    assert not {after[file] for file in moved} & set(before.values())


def test_a_file_returns_to_its_batch_unless_that_was_made_again_without_it(run):
    study = files(100)
    before = run(study)
    run(study[1:])
    assert run(study) == before
    after = run(study, lacks=lambda batch, file: file == study[0])
    assert after["0.mgf"] not in before.values()


def test_files_of_different_kinds_stay_apart(run):
    study = files(100)
    batch_of = run(study, {file: str(n % 2) for n, file in enumerate(study)})
    even, odd = ({batch_of[file.given] for file in study[n::2]} for n in (0, 1))
    assert not even & odd


def test_only_the_work_on_replaced_files_is_deleted(run, tmp_path):
    dropped, replaced = study = files(2)
    before = run(study)
    run([replaced._replace(sha256="other")])
    assert (tmp_path / before[dropped.given]).exists()
    assert not (tmp_path / before[replaced.given]).exists()
