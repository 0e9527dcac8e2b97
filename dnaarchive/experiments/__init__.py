"""Simulated experiments: simulate, plan and compare."""
