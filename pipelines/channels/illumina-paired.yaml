description: As illumina, read from both ends into two files
extends: illumina
sequencing:
  paired: true
