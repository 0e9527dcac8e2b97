description: "Construction 4: one insertion or deletion in a block, and no lost strand."
extends: default
chunk: {strands: 4096}
outer: {plugin: subset}
inner: {plugin: c4}
descriptor: {survives: promise}
