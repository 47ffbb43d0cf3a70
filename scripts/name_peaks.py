from pepbayes.workflow.job import reporting

with reporting(snakemake):
    from pepbayes.stages.massome.name_peaks import name_peaks

    tables = {name: snakemake.input[name] for name in ("massome", "peaks", "edges", "sequenced")}
    outputs = {name: snakemake.output[name][0] for name in ("identifications", "pairs")}
    name_peaks(tables, snakemake.params.options, snakemake.params.seed, outputs)
