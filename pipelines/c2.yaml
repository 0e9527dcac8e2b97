description: "Construction 2, constant weight: the promise of c1 without indices, for a small delta."
extends: default
chunk: {strands: 4096}
outer: {plugin: c2, delta: 4}
inner: {plugin: none}
descriptor: {survives: promise}
