"""The tables of the massome."""

from pepbayes.io.tables import Column, TableSchema

IDENTIFICATIONS = TableSchema(
    "cohort/identifications",
    "A peak and a protein that it may be. The row named `unknown` stands for none of them.",
    (
        Column("peak", "string", "The peak, as in `cohort/peaks`."),
        Column("mz", "float", "Its m/z.", 9),
        Column("rank", "int", "From 1."),
        Column("accession", "string", "The protein; empty for `unknown`."),
        Column("name", "string", "Its name."),
        Column("start", "int", "The first residue of its likeliest form, from 1."),
        Column("end", "int", "The last residue."),
        Column("mass", "float", "That form's neutral mass, average or monoisotopic.", 9),
        Column("charge", "int", "The peak's charge, if it is that form."),
        Column("probability", "float", "That the peak is this protein; only `joint` gives it.", 4),
        Column("evidence", "string", "Why, in words."),
        Column("gene", "string", "The protein's gene."),
        Column("form_probability", "float", "That the peak is these very residues.", 4),
        Column("error_ppm", "float", "Observed less calculated m/z, after the drift.", 4),
        Column("sequence", "string", "The form's residues, if there are at most 200."),
        Column(
            "status",
            "string",
            "`ok`, or why no name was sought: `no_mz`, `out_of_range` (m/z 200 to 500,000) or "
            "`too_many` (only the 5,000 strongest peaks are named).",
        ),
    ),
)

PAIRS = TableSchema(
    "cohort/pairs",
    "Two dependent peaks, and a listed form in the mass window of each; or the two proteins of an "
    "arc.",
    (
        *(
            column
            for side in "ab"
            for column in (
                Column(f"peak_{side}", "string", "A peak."),
                Column(f"accession_{side}", "string", "Its candidate."),
                Column(f"name_{side}", "string", "The candidate's name."),
                Column(f"mass_{side}", "float", "The mass of the form that fits.", 9),
            )
        ),
        Column("distance", "int", "Interactions between the two; empty if they are not connected."),
        Column("path", "strings", "The accessions along a shortest path."),
        Column("known_partners", "bool", "Whether the two are listed as interacting."),
        Column("sources", "strings", "The files that list it."),
    ),
)

ENRICHMENT = TableSchema(
    "cohort/enrichment",
    "A distance in the massome. Empty unless arcs join features that name their proteins.",
    (
        Column("max_distance", "int", "1 for known partners; 2 adds those that share a partner."),
        Column("arcs", "int", "The arcs between two different proteins of the massome."),
        Column("observed", "int", "Those whose ends are so close."),
        Column(
            "expected", "float", "The same with nodes of like degree in the massome exchanged.", 4
        ),
        Column("enrichment", "float", "Observed over expected.", 4),
        Column("p_value", "float", "The share of such exchanges with as many.", 4),
        Column(
            "status", "string", "`ok`, or `circular` if known interactions steered the network."
        ),
    ),
)

SOURCES = TableSchema(
    "cohort/massome_sources",
    "A file from which the index was built.",
    (
        Column("file", "string", "The file."),
        Column("role", "string", "The option that named it."),
        Column("format", "string", "What it was found to be."),
        Column("rows", "int", "Its rows; for sequences and features, its proteins."),
        Column("used", "int", "Those taken into the index."),
        Column("unmapped", "int", "Those whose identifiers stand for no protein of the index."),
        Column(
            "left_out",
            "int",
            "Decoys; features of another version of a sequence; genetic, negative and low-scoring "
            "interactions.",
        ),
        Column("pairs", "int", "The distinct pairs of proteins that it gave."),
        Column("example", "string", "One of the unmapped identifiers."),
    ),
)

RESULTS = {schema.name: schema for schema in (IDENTIFICATIONS, PAIRS, ENRICHMENT, SOURCES)}
