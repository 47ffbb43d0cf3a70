import pytest

from pepbayes.errors import InputError
from pepbayes.io import limits
from pepbayes.io.fasta import FastaEntry, read_fasta

CLEAN = ">sp|P1|A_HUMAN Protein a\nPEPTIDE\nKR\n>b\nACD\n"


def proteins(tmp_path, text):
    (tmp_path / "a.fasta").write_text(text)
    return list(read_fasta(tmp_path / "a.fasta"))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "\ufeff;a comment\n" + CLEAN.replace("\n", " \r\n\r\n"),
        CLEAN.replace("PEPTIDE\nKR", "1 pep tide\n8 kr*"),
        CLEAN.replace(">b", ">empty\n>b").rstrip(),
    ],
)
def test_however_it_was_saved(tmp_path, text):
    expected = [
        FastaEntry("P1", "A_HUMAN", "Protein a", "PEPTIDEKR"),
        FastaEntry("b", "", "", "ACD"),
    ]
    assert proteins(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PEPTIDE\n", "line 1: 'PEPTIDE' comes before any header"),
        (">a\nPEP?\n", r"line 2: '\?' is not a residue"),
        (">a\n", "holds no protein"),
        (">a\n" + "A" * (limits.MAX_PROTEIN_RESIDUES + 1), "limit"),
    ],
    ids=["no header", "stray", "no residues", "too long"],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        proteins(tmp_path, text)


def test_a_comment_may_head_the_first_entry(tmp_path):
    found = proteins(tmp_path, ";LCBO prolactin\n; bovine\nMDSK\n>b\nACD\n")
    assert [(each.accession, each.sequence) for each in found] == [("LCBO", "MDSK"), ("b", "ACD")]
