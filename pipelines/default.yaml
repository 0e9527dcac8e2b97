description: For most work. Reed-Solomon across strands, and a light tree code within each.
compress: {plugin: zstd, level: 19}
chunk: {strands: 65536, loss: 0.2}
outer: {plugin: c1}
screen: {}
inner: {plugin: tree, tail: 4, spread: 10}
map: {plugin: direct}
descriptor: {survives: chance}
cluster: {plugin: kmer}
