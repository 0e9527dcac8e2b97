"""From payload reads to files."""
