"""From sequencer files to batches of bare payloads."""
