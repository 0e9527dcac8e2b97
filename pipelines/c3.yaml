description: "Construction 3, shortened indices: the promise of c1, with one index per group of strands."
extends: default
chunk: {strands: 4096}
outer: {plugin: c3, delta: 4, group: 4}
inner: {plugin: none}
descriptor: {survives: promise}
