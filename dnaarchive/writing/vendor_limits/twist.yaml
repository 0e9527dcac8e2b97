description: Twist Bioscience oligo pools
limits:
  vendor: Twist
  as_of: 2026
  source: second-hand
  shortest: 20
  longest: 300
  length_steps: [120, 150, 200, 250, 300]
  oligo_steps: [100, 500, 1000, 2000, 6000, 12000]
  then_every: 6000
sheet:
  columns: {name: name, sequence: sequence}
