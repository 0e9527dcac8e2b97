description: Electrochemical synthesis, with many errors and uneven copies, a Taq PCR and Illumina reads
extends: illumina
synthesis:
  spread: 0.75
  substitutions: 0.0072
  insertions: 0.0011
  deletions: 0.0047
  deletion_run: 1.4
pcr: {substitutions: 0.00007}
sequencing: {depth: 20}
