description: Agilent oligo libraries
limits:
  vendor: Agilent
  as_of: 2026
  source: the vendor's page
  shortest: 30
  longest: 230
sheet:
  columns: {SequenceName: name, Sequence: sequence, Replication: copies}
