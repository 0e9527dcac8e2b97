"""The parts of the DNA Fountain format: which chunks a seed picks, the check bytes, and the solver."""
