# For plain Snakemake on one machine: what `pepbayes run` does by itself.
#   snakemake --profile config/profiles/local --configfile FILE --directory DIR
cores: all
scheduler: greedy
keep-going: true
rerun-incomplete: true
