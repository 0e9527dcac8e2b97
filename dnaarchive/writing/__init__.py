"""From files to an oligo pool."""
