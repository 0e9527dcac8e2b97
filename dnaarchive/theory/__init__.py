"""The codes, bounds and error balls of "Coding over Sets for DNA Storage"."""
