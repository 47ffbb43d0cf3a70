from pepbayes.stages.residue_pairs import count_residue_pairs
from pepbayes.workflow.job import reporting

with reporting(snakemake):
    count_residue_pairs(snakemake.params.proteins, snakemake.output[0])
