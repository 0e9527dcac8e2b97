description: "Construction 6: epsilon substitutions in every strand, and no lost strand."
extends: default
chunk: {strands: 4096}
outer: {plugin: subset}
inner: {plugin: c6, epsilon: 2}
descriptor: {survives: promise}
