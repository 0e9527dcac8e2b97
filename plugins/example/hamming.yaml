description: Reed-Solomon across strands, and a Hamming code within each.
extends: default
inner: {plugin: hamming}
