import gzip

import networkx
import numpy as np
import pytest
from typer.testing import CliRunner

from pepbayes.chemistry.protein import Feature
from pepbayes.commands.massome import app
from pepbayes.errors import InputError, PepbayesError
from pepbayes.io.massome.interactions import read_interactions
from pepbayes.io.massome.store import read_index, write_index
from pepbayes.io.massome.uniprot import read_uniprot

FASTA = (
    ">sp|P00001|A_HUMAN Alpha <b> OS=Homo sapiens GN=AAA\nMKLLCAGCDEFGHIK\n"
    '>sp|P00002|B_HUMAN Beta "2" OS=Homo sapiens GN=BBB\nGGGSSSTTT\n'
    ">sp|P00003|C_HUMAN Gamma OS=Homo sapiens GN=CCC\nWWYYFF\n"
)
MAPPING = "".join(
    f"P0000{k}\tGeneID\t100{k}\nP0000{k}\tEnsembl\tENSG0000000{k}.4\nP0000{k}\tSTRING\t9606.ENSP0{k}\n"
    for k in (1, 2, 3)
)
MITAB_TAIL = "\t-" * 13
STRING_API = "".join(
    f"9606.ENSP01\t9606.ENSP0{k}\tAAA\t{gene}\t9606\t{score}{{0}}\n"
    for k, gene, score in ((2, "BBB", 0.9), (3, "CCC", 0.15), (9, "ZZZ", 0.999))
)
# Each holds the pair 1-2, in some cases twice, and one row that maps to nothing.
EDGES = {
    "BioGRID": "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\t"
    "Official Symbol Interactor A\tOfficial Symbol Interactor B\tExperimental System Type\n"
    "1\t1001\t1002\tAAA\tBBB\tphysical\n2\t1002\t1001\tBBB\tAAA\tphysical\n"
    "3\t1001\t77\tAAA\tCcc\tphysical\n4\t1001\t1003\tAAA\tCCC\tgenetic\n",
    "HPRD": "AAA\t01\tNP_1.1\tBBB\t02\tNP_2.1\tin vivo\t1\n"
    "AAA\t01\tNP_1.1\t-\t09\tNP_9.1\tin vivo\t1\n",
    "STRING": "protein1 protein2 combined_score\n9606.ENSP01 9606.ENSP02 900\n"
    "9606.ENSP01 9606.ENSP03 150\n9606.ENSP01 9606.ENSP09 999\n",
    "STRING, from its API": "stringId_A\tstringId_B\tpreferredName_A\tpreferredName_B\t"
    "ncbiTaxonId\tscore\n" + STRING_API.format(""),
    "STRING, from its API with no header": STRING_API.format("\t0" * 7),
    "STRING, as MITAB": "".join(
        f"string:9606.ENSP01\tstring:9606.ENSP0{k}{MITAB_TAIL[2:]}\tscore:{score}|escore:0.9\n"
        for k, score in ((2, 0.9), (3, 0.15), (9, 0.999))
    ),
    "MITAB": f"uniprotkb:P00001-2\tentrez gene/locuslink:1002{MITAB_TAIL}\n"
    f"uniprotkb:P00001\tuniprotkb:Q99999\t-\t-\t-\tuniprotkb:CCC(gene name){MITAB_TAIL[8:]}\n",
    "HuRI": "ENSG00000001\tENSG00000002\nENSG00000001\tENSG00000001\nENSG00000001\tENSG00000009\n",
    "edge list": 'My network,\nsource,target\n"aaa",P00002\n1002.0,AAA\n\nAAA,ZZZ\n',
}
GFF = (
    "##gff-version 3\n##sequence-region P00001 1 15\n"
    "P00001\tUniProtKB\tSignal peptide\t1\t4\t.\t.\t.\t.\n"
    "P00001\tUniProtKB\tChain\t5\t15\t.\t.\t.\tID=PRO_1;Note=Alpha%2C mature\n"
    "P00001\tUniProtKB\tDisulfide bond\t5\t8\t.\t.\t.\t.\n"
    "P00001\tUniProtKB\tHelix\t5\t8\t.\t.\t.\t.\n"
)
TSV = (
    "Entry\tSignal peptide\tChain\tDisulfide bond\n"
    'P00001\tSIGNAL 1..4; /evidence="ECO:1"\tCHAIN 5..15; /note="Alpha, mature"; /id="PRO_1"\t'
    "DISULFID 5..8\n"
)
XML = (
    '<uniprot xmlns="http://uniprot.org/uniprot"><entry><accession>P00001</accession>'
    + "".join(
        f'<feature type="{kind}" description="{note}"><location><begin position="{start}"/>'
        f'<end position="{end}"/></location></feature>'
        for kind, note, start, end in (
            ("signal peptide", "", 1, 4),
            ("chain", "Alpha, mature", 5, 15),
            ("disulfide bond", "", 5, 8),
        )
    )
    + "<sequence>MKLLCAGCDEFGHIK</sequence></entry></uniprot>"
)
SAVED = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", EDGES)
def test_interactions_are_told_apart_mapped_and_counted(assembled, kind, saved):
    stored = assembled(proteins=FASTA, id_mapping=MAPPING, interactions=SAVED[saved](EDGES[kind]))
    assert stored.pairs.tolist() == [[0, 1]]
    assert (stored.sources[-1]["format"], stored.sources[-1]["unmapped"]) == (kind.split(",")[0], 1)


@pytest.mark.parametrize("text", [GFF, TSV, XML], ids=["gff", "tsv", "xml"])
def test_every_format_gives_the_same_features(assembled, text):
    protein = assembled(proteins=FASTA, features=text).proteins[0]
    assert (protein.name, protein.gene) == ("Alpha <b>", "AAA")
    assert protein.features == (
        Feature("signal", 1, 4),
        Feature("chain", 5, 15, "Alpha, mature"),
        Feature("disulfide", 5, 8),
    )


def test_features_of_another_version_of_the_sequence_are_left_out(assembled):
    stored = assembled(proteins=FASTA, features=GFF + "P00002\tUniProtKB\tChain\t1\t99\n")
    assert (stored.proteins[1].features, stored.sources[-1]["left_out"]) == ((), 1)


@pytest.mark.parametrize(
    "text", ["id;level\nP00001;1,5\nBBB;4,5\nCCC;NA\n", "count\tid\n1\tP00001\n3\tP00002\n"]
)
def test_levels_become_shares(assembled, text):
    assert assembled(proteins=FASTA, abundance=text).levels.tolist() == [0.25, 0.75, 0]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"proteins": GFF}, "UniProt GFF without sequences"),
        ({"proteins": EDGES["HuRI"]}, "neither FASTA nor"),
        ({"proteins": XML[:-40]}, "cut short"),
        ({"features": FASTA}, "is FASTA"),
        ({"features": GFF.replace("P00001", "Q1")}, "such as 'Q1', map to no protein"),
        ({"interactions": FASTA}, "is FASTA, not interactions"),
        ({"interactions": EDGES["HuRI"]}, "such as 'ENSG00000001', map to no protein.*id_mapping"),
        ({"interactions": ""}, "no row of two columns"),
        ({"interactions": EDGES["HPRD"] + "AAA\t01\n"}, "line 3.*not a row of HPRD"),
        ({"id_mapping": "x\tGeneID\t1\n"}, "map to no protein"),
        ({"abundance": "P00001\t-2.5\n"}, "line 1.*negative"),
        ({"abundance": "P00001\thigh\n"}, "no column of numbers"),
    ],
)
def test_a_wrong_file_is_refused_with_the_cause(assembled, files, cause):
    with pytest.raises(InputError, match=cause):
        assembled(**{"proteins": FASTA, **files})


def test_damaged_files_give_a_result_or_our_error(assembled):
    rng = np.random.default_rng(0)
    files = [*(("interactions", text) for text in EDGES.values()), ("id_mapping", MAPPING)]
    for option, text in [*files, *(("features", text) for text in (GFF, TSV, XML))] * 12:
        data = bytearray(text.encode())
        for at in rng.integers(len(data) - 12, size=3):
            data[at : at + rng.integers(3)] = bytes(rng.choice(list(b'\t\n"0-|;<\xe9'), 1).tolist())
        try:
            stored = assembled(**{"proteins": FASTA, "id_mapping": MAPPING, option: bytes(data)})
        except InputError:
            continue
        assert len(stored.proteins) == 3


def test_untouched_exports_are_read(shared_data):
    samples = shared_data / "massome" / "format_samples"
    entries = {
        e.protein.accession: e for e in read_uniprot(samples / "uniprot_insulin_query.xml.gz")[1]
    }
    insulin = entries["P01308"]
    assert (len(entries), insulin.protein.gene, insulin.length) == (60, "INS", 110)
    assert Feature("peptide", 90, 110, "Insulin A chain") in insulin.protein.features
    assert ("GeneID", "3630") in insulin.identifiers
    kind, rows = read_interactions(samples / "intact_brca2.mitab.txt.gz", 0)
    rows = list(rows)
    assert (kind, len(rows), rows[0][1].identifiers[0]) == ("MITAB", 106, "Q27297")


@pytest.fixture
def stored_index(assembled, tmp_path):
    stored = assembled(proteins=FASTA, features=GFF, interactions="AAA\tBBB\nBBB\tCCC\n")
    write_index(tmp_path / "index.parquet", stored)
    return stored, tmp_path / "index.parquet"


def test_the_index_is_read_back_and_a_damaged_one_refused(stored_index):
    stored, path = stored_index
    again = read_index(path)
    assert (again.proteins, again.pairs.tolist()) == (stored.proteins, stored.pairs.tolist())
    write_index(path, stored._replace(pairs=stored.pairs + np.array([0, 7])))
    with pytest.raises(InputError, match="damaged"):
        read_index(path)


def test_the_command_searches_walks_and_exports(stored_index, tmp_path):
    def run(command, *words):
        arguments = [command, str(stored_index[1]), *map(str, words)]
        output = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
        return [line.split("\t") for line in output.splitlines()[1:]]

    [row] = run("search", "589.2348", "--charge", 2, "--monoisotopic", "--tolerance", "20 ppm")
    assert row[4] == "chain 'Alpha, mature' (residues 5-15) with 1 disulfide"
    assert [row[2] for row in run("partners", "bbb")] == ["CCC", "AAA", "AAA"]
    assert [row[2] for row in run("partners", "bbb", "--mass", "1000-1100")] == ["CCC"]
    assert [row[2] for row in run("path", "AAA", "P00003")] == ["AAA", "BBB", "CCC"]
    files = [tmp_path / f"graph.{suffix}" for suffix in ("net", "graphml", "dot")]
    run("export", "AAA", "--steps", 2, *(f"--output={file}" for file in files))
    assert len(networkx.read_pajek(files[0]).edges) == 2
    assert len(files[0].read_text().splitlines()[1].rpartition('"')[2].split()) == 3
    assert networkx.read_graphml(files[1]).nodes["P00001"]["name"] == "Alpha <b>"
    assert 'tooltip="Beta \\"2\\""' in files[2].read_text()
    with pytest.raises(PepbayesError, match="Did you mean 'AAA'"):
        run("path", "AAAA", "BBB")
