description: The DNA Fountain format of Erlich and Zielinski, for one file. Restore needs the outer options.
extends: default
compress: {plugin: none}
outer: {plugin: dna-fountain, chunk_bytes: 32, check_bytes: 2, c: 0.025, delta: 0.001}
inner: {plugin: none}
