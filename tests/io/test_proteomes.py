"""Several FASTA files as one list of proteins."""

import pytest

from pepbayes.errors import InputError
from pepbayes.io.proteomes import read_proteomes
from pepbayes.io.user_files import user_file


@pytest.fixture
def read(tmp_path):
    def read(files, **options):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return list(read_proteomes([user_file(str(tmp_path / name)) for name in files], **options))

    return read


def test_repeated_accessions_are_told_apart(read, caplog):
    text = ">chain A\nKLV\n>chain#2\nMMM\n>chain B\nKAE\n>sp|P1|X one\nKYL\n>sp|P1|X again\nKYL\n"
    entries = read({"a.fasta": text, "b.fasta": ">P1\nKYL\n>chain\nWWW\n"}, warn=True)
    assert [each.accession for each in entries] == ["chain", "chain#2", "chain#3", "P1", "chain#4"]
    assert "share an accession, so 1 got a number" in caplog.text


@pytest.mark.parametrize(
    "header",
    [
        "DECOY_sp|P1|A",
        "rev_sp|P1|A",
        "REV__P1",
        "XXX_P1",
        "sp|rev_P1|A",
        "Reverse_P1",
        "P1_REVERSED",
    ],
)
def test_a_files_own_decoys_are_left_out(read, header):
    real = ">sp|P04618|REV_HV1H2 Protein Rev GN=rev\nMAG\n>REV3L\nMFS\n"
    entries = read({"a.fasta": f"{real}>{header}\nGAM\n"})
    assert [(each.accession, each.gene) for each in entries] == [("P04618", "rev"), ("REV3L", "")]
    with pytest.raises(InputError, match="only decoys"):
        read({"b.fasta": f">{header}\nGAM\n"})


def test_contaminants_are_marked_by_prefix_or_by_file(read):
    headers = ["CON__P1", "sp|Cont_P2|A", "contam_sp|P3|A", "P4 keratin", "contig_5", "sp|P6|CON_X"]
    study = "".join(f">{header}\nMAG\n" for header in headers)
    entries = read({"human_contaminants.fasta": study, "crap.fasta": ">P4\nMAG\n>P7\nMAG\n"})
    assert [each.contaminant for each in entries] == [True, True, True, True, False, False, True]
