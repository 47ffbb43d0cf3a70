from pepbayes.stages.sequence.count_residue_pairs import count_residue_pairs
from pepbayes.workflow.job import run

run(snakemake, count_residue_pairs)
