description: As illumina, with only 5 molecules of each oligo kept before the PCR
synthesis: {plugin: synthesis}
dilution: {plugin: dilution, copies: 5}
pcr: {plugin: pcr}
sequencing: {plugin: illumina, depth: 10}
