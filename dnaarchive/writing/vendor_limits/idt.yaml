description: IDT oPools
limits:
  vendor: IDT
  as_of: 2026
  source: second-hand
  shortest: 40
  longest: 350
sheet:
  columns: {Pool name: pool, Sequence: sequence}
