# yaml-language-server: $schema=config.schema.json
#
# A branch runs when its section is present: keep or uncomment those that you need. Paths here are
# relative to --directory, and paths in a sheet to the sheet. Any file may be gzipped, and a sheet
# may be TSV, CSV or xlsx. docs/config.md lists every option.

seed: 1                                  # the same seed and inputs give the same results

# Which peptides are these? Sequence MS2 spectra, de novo or with a proteome as the prior.
sequence:
  spectra: [runs/*.mzML]                 # mzML, mzXML, MGF or vendor files
  instrument: auto                       # or ion_trap, high_resolution
  precursor_tolerance: 20 ppm            # or 2.5 Da, for an ion trap's own precursors
  enzyme: trypsin                        # or none, Lys-C, Glu-C, chymotrypsin...
  fixed_modifications: ["Carbamidomethyl:C"]
  variable_modifications: ["Oxidation:M"]   # also "Acetyl:N-term", "+79.966:STY"
  effort: default                        # or fast, thorough
#  reference: [human.fasta]              # gives far more peptides, their variants, and proteins

# How much of each is there? Fit isotope envelopes, against labelled standards if there are any.
# For TMT or iTRAQ, give `reporters: TMT6plex` and `samples` alone, with a column `channel`.
#quantify:
#  samples: samples.tsv                  # rows that share a sample are replicates
#  targets: targets.tsv                  # or sequenced: the confident peptides of `sequence`
#  known_amounts: known_amounts.tsv      # optional: calibrators and QCs

# How do they relate to the phenotype, and to one another? Differences, classifiers, a network.
# For proteins, add `protein_table: proteinGroups.txt` (or quantified) and `covariates: [age, sex]`.
#cohort:
#  samples: cohort.tsv                   # raw spectra; or peak_table: a table, or quantified
#  massome:                              # optional: name the peaks
#    proteins: human.fasta               # or UniProt XML
#    features: human.gff                 # optional, as the rest: UniProt's GFF or TSV
#    interactions: [biogrid.tsv]
#    id_mapping: idmapping.tsv           # accession, type, id
