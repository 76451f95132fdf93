"""How shocks travel through the fitted model (Norman and Walker 2004, Tables 5 and D4, and footnote 26)."""

import numpy as np

Values = dict[str, np.ndarray]


def own_responses(
    spillover: np.ndarray, own_loading: np.ndarray, disconnected: np.ndarray, horizon: int, summed: int
) -> Values:
    """`own_loading` is (measure, region), and `disconnected` marks the regions that ignore the others."""
    found: Values = {}
    cut = np.where(disconnected[:, None], np.diag(spillover.diagonal()), spillover)
    for prefix, matrix in {"": spillover, **({"disconnected_": cut} if disconnected.any() else {})}.items():
        powers = [np.eye(len(matrix))]
        while len(powers) < max(horizon + 1, summed):
            powers.append(matrix @ powers[-1])
        found |= _with_sum(prefix, own_loading[..., None, None] * np.stack(powers, axis=-1), horizon, summed)
    return found


def common_responses(
    persistence: np.ndarray, loading: np.ndarray, weight: np.ndarray, horizon: int, summed: int
) -> Values:
    """The shock is one over the share-weighted mean of output's loadings, `loading[0]`."""
    first, second = np.append(persistence, 0)[:2]
    path = [0.0, 1 / (weight @ loading[0])]
    while len(path) <= max(horizon + 1, summed):
        path.append(first * path[-1] + second * path[-2])
    return _with_sum("common_", loading[..., None] * np.array(path[1:]), horizon, summed)


def _with_sum(prefix: str, responses: np.ndarray, horizon: int, summed: int) -> Values:
    return {
        f"{prefix}impulse_response": responses[..., : horizon + 1],
        f"{prefix}cumulative_response": responses[..., :summed].sum(axis=-1),
    }
