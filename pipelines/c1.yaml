description: "Construction 1, index plus MDS: s lost and t wrong strands in a block, s + 2t <= delta."
extends: default
chunk: {strands: 4096}
outer: {plugin: c1, delta: 32}
inner: {plugin: none}
descriptor: {survives: promise}
