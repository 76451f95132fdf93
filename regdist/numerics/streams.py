"""Random streams keyed by what is computed, never by worker, block or order."""

import hashlib
import json
import operator

import numpy as np


def stream_state(seed: int, *key: str | int) -> np.ndarray:
    """The four 32-bit words that start the stream of this seed and key.

    >>> bool((stream_state(0, "FR10", "ITC4") == stream_state(np.int64(0), "FR10", "ITC4")).all())
    True
    >>> bool((stream_state(0, "FR10", "ITC4") == stream_state(0, "FR1", "0ITC4")).any())
    False
    """
    digest = hashlib.blake2b(json.dumps([seed, *key], default=operator.index).encode(), digest_size=16).digest()
    return np.frombuffer(digest, "<u4")
