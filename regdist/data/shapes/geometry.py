"""GeoJSON geometries, the one form in which outlines are kept."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Geometry = dict[str, Any]


def polygons(geometry: Geometry | None) -> list[list[np.ndarray]]:
    """Each polygon's rings, the outer one first. Points, lines and rings without an inside are left out."""
    if not geometry:
        return []
    if geometry["type"] == "GeometryCollection":
        return [polygon for part in geometry["geometries"] for polygon in polygons(part)]
    parts = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}.get(geometry["type"], [])
    return [[_ring(ring) for ring in part if len(ring) > 2] for part in parts if part and len(part[0]) > 2]


def _ring(points: Sequence[Sequence[float]]) -> np.ndarray:
    ring = np.array([(point[0], point[1]) for point in points], float)
    if not np.isfinite(ring).all():
        raise ValueError("a coordinate is no number")
    return ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])


def merged(geometries: Sequence[Geometry]) -> Geometry:
    """Nested in pairs, as the first release's stores have them; a flat list where that would be too deep for JSON."""
    if len(geometries) > 300:
        return {"type": "GeometryCollection", "geometries": list(geometries)}
    whole = geometries[0]
    for geometry in geometries[1:]:
        whole = {"type": "GeometryCollection", "geometries": [whole, geometry]}
    return whole


def lie_apart(geometries: Sequence[Geometry]) -> bool:
    """Whether they fall into groups that are further from each other than any of them is wide."""
    from scipy.sparse.csgraph import connected_components

    corners = [np.concatenate([rings[0] for rings in found]) for found in map(polygons, geometries) if found]
    if not 1 < len(corners) <= 2000:
        return False
    low, high = np.array([c.min(axis=0) for c in corners]), np.array([c.max(axis=0) for c in corners])
    gaps = np.maximum(low[:, None] - high, low - high[:, None]).max(axis=2)
    return bool(connected_components(gaps <= (high - low).max())[0] > 1)
