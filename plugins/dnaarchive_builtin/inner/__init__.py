"""Inner codes: a word becomes the symbols of one strand."""
