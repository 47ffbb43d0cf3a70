"""From the answers to distinct peptides, protein groups and mzTab."""


rule list_peptides:
    """List the distinct peptides and write mzTab"""
    input:
        **sequencing.answer_tables,
        proteins=sequencing.protein_table,
    output:
        distinct_peptides=result_files("distinct_peptides"),
        mztab="results/peptides.mztab",
    log:
        "logs/list_peptides.log",
    params:
        **job(
            "list_peptides",
            runs={file.given: file.path for file in sequencing.spectra},
            settings=sequencing.options.search(),
            fasta_files=sequencing.mapped_to,
        ),
    threads: 1
    resources:
        **needs(minutes=10, memory_per_input_mb=1, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/list_peptides.py"


rule group_proteins:
    """Group the proteins"""
    input:
        **sequencing.answer_tables,
    output:
        proteins=result_files("proteins"),
        protein_peptides=result_files("protein_peptides"),
    log:
        "logs/group_proteins.log",
    params:
        **job(
            "group_proteins",
            fasta_files=sequencing.reference or sequencing.mapped_to,
            max_q_value=sequencing.options.max_q_value,
        ),
    threads: 1
    resources:
        **needs(minutes=10, memory_per_input_mb=5, minutes_per_input_mb=0.05),
    conda:
        ENV
    script:
        "../scripts/group_proteins.py"
