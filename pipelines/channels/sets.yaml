description: "The paper's channel: s oligos are lost, t have errors, and each that is left is read once"
sets:
  plugin: sets
  s: 2
  t: 1
