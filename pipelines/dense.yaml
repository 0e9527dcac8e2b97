description: The most data per base, for accurate synthesis and ten or more reads per oligo.
extends: default
chunk: {loss: 0.1}
inner: {tail: 2, spread: 1}
