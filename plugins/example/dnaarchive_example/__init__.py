"""Two plugins for dnaarchive. Each module also works alone, as a single file."""
