"""Exact statistics for counts of independent events."""

import math

import numpy as np


def more_than(count: int, tries: int, chance: float) -> float:
    """The probability of more than `count` events in so many tries."""
    if count >= tries or (chance <= 0 and count >= 0):
        return 0.0
    if count < 0 or chance >= 1:
        return 1.0
    events = np.arange(1, tries + 1)
    steps = np.log((tries - events + 1) / events) + math.log(chance) - math.log1p(-chance)
    logs = tries * math.log1p(-chance) + np.cumsum(steps)
    return min(float(np.exp(logs[count:]).sum()), 1.0)


def upper_limit(count: int, tries: int, risk: float) -> float:
    """The Clopper-Pearson limit: a chance that the true one exceeds with probability `risk` at most."""
    low, high = min(count / tries, 1.0), 1.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if 1 - more_than(count, tries, middle) > risk else (low, middle)
    return high


def interval(count: int, tries: int, confidence: float = 0.95) -> tuple[float, float]:
    """The two-sided Clopper-Pearson interval for the chance behind `count` events."""
    risk = (1 - confidence) / 2
    return 1 - upper_limit(tries - count, tries, risk), upper_limit(count, tries, risk)
