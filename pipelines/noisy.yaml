description: For error-prone synthesis, few molecules or few reads.
extends: default
chunk: {loss: 0.4}
inner: {tail: 6, spread: 33}
