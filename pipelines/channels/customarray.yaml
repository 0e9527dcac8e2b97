description: A harsher electrochemical synthesis, with the dt4dds simulator's figures for CustomArray
extends: electrochemical
synthesis:
  copies: 200
  spread: 1.3
  substitutions: 0
  insertions: 0
  deletions: 0.0156
  deletion_run: 2
pcr: {copies: 200}
sequencing: {depth: 30}
