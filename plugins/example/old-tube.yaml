description: One read of each oligo, after 1% of its C has turned into T.
storage: {plugin: deamination, rate: 0.01}
