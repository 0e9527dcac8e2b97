description: Exactly 10 reads of each oligo, with 1% independent errors
sequencing: {plugin: independent, errors: 0.01, loss: 0, depth: 10}
