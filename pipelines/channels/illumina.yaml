description: Twist synthesis, a high-fidelity PCR and single-end Illumina reads
synthesis: {plugin: synthesis}
pcr: {plugin: pcr}
sequencing: {plugin: illumina, depth: 10}
