# The demo: simulated LC-MS runs of cases and controls, from mzXML to a named network.
# `pepbayes demo DIR` writes the files into DIR/demo_data and runs this config.
# For your own study start from `pepbayes init DIR`. docs/config.md lists every option.

seed: 1                                # the same seed and inputs give the same results

# Which peptides are these? Sequence the MS2 spectra of the pooled runs, with a reference.
sequence:
  spectra: [demo_data/runs/pool*.mzXML]
  enzyme: trypsin
  reference: demo_data/reference.fasta # its peptides and their variants compete with de novo ones

# How much of each is there? Fit the peptides' isotope envelopes in every sample's MS1 scans.
quantify:
  samples: demo_data/samples.tsv       # sample, file, group
  targets: sequenced                   # the confident peptides of `sequence`
  labels:                              # each sample was spiked with their heavy forms
    - Label:13C(6)15N(2):K
    - Label:13C(6)15N(4):R
  retention_window: 20                 # seconds; the gradient is a short one

# How do they relate to the phenotype, and to one another?
cohort:
  peak_table: quantified               # the amounts of `quantify`, with its `group` as the class
  massome:                             # name the network's peaks
    proteins: demo_data/proteins.fasta
    interactions: [demo_data/interactions.tsv]
