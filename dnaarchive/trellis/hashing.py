"""The tree code's hash of the message so far. Stored pools depend on it."""

from typing import Any

import numpy as np

from dnaarchive.kernels import helper


@helper
def offset_of(state: Any) -> Any:
    """What is added to a position's message value to give its symbol."""
    return np.int64(state >> np.uint64(62))


@helper
def advance(state: Any, value: Any) -> Any:
    folded = state ^ (state >> np.uint64(32))
    return (folded + np.uint64(value + 1)) * np.uint64(0x9E3779B97F4A7C15)
