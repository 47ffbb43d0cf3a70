# pepbayes run FILE --directory DIR --profile slurm
# To name an account or a partition, add flags or copy this folder: see docs/cluster.md.
executor: slurm
jobs: 100                # in the queue at once
local-cores: 1           # for the few seconds-long jobs that stay on the submitting host
retries: 2               # each retry asks for twice the memory and twice the time
latency-wait: 60         # seconds for a file to appear on a network disk
scheduler: greedy
keep-going: true
rerun-incomplete: true
default-resources:       # every rule declares its own, from the size of its input
  mem_mb: 1000
  runtime: 10
config:
  - chunk_minutes=40     # queues prefer few long jobs
