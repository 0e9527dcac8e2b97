description: "Construction 5: one insertion or deletion in every strand, and no lost strand."
extends: default
chunk: {strands: 4096}
outer: {plugin: subset}
inner: {plugin: c5}
descriptor: {survives: promise}
