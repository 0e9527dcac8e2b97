description: As illumina, with 100 molecules of each oligo stored for four half-lives
synthesis: {plugin: synthesis, copies: 100}
ageing: {plugin: ageing, half_lives: 4}
pcr: {plugin: pcr}
sequencing: {plugin: illumina, depth: 10}
