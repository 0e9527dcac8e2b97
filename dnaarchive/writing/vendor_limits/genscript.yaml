description: GenScript oligo pools. Their upload form is not known, so a sheet has the plain columns.
limits:
  vendor: GenScript
  as_of: 2026
  source: second-hand
  shortest: 20
  longest: 170
