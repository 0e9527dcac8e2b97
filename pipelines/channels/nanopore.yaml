description: Twist synthesis, a high-fidelity PCR and untrimmed MinION reads
extends: illumina
synthesis: {spread: 0.55}
sequencing: {plugin: nanopore, depth: 15}
