"""Decoding TopoJSON, whose polygons are lists of shared arcs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from regdist.data.shapes.geometry import Geometry


def members(topology: dict[str, Any], name: str) -> list[dict[str, Any]]:
    found = topology["objects"][name]
    return found["geometries"] if found["type"] == "GeometryCollection" else [found]


def is_in_pixels(topology: dict[str, Any]) -> bool:
    """Too large for degrees, and too small for metres."""
    box = np.abs(topology.get("bbox") or [0])
    return bool(box.shape == (4,) and box[1::2].max() > 91 and box.max() < 2000)


def decoder(topology: dict[str, Any]) -> Callable[[dict[str, Any]], Geometry | None]:
    """A function from one of the topology's members to its GeoJSON geometry."""
    transform = topology.get("transform")

    def arc(number: int) -> np.ndarray:
        points = np.array([point[:2] for point in topology["arcs"][max(number, ~number)]], float)
        if transform:  # whole-number steps from point to point
            points = points.cumsum(axis=0) * transform["scale"] + transform["translate"]
        return points if number >= 0 else points[::-1]

    def ring(numbers: list[int]) -> list[list[float]]:
        return np.concatenate([arc(number)[min(at, 1) :] for at, number in enumerate(numbers)]).tolist()

    def decode(member: dict[str, Any]) -> Geometry | None:
        match member.get("type"):
            case "Polygon":
                return {"type": "Polygon", "coordinates": [ring(numbers) for numbers in member["arcs"]]}
            case "MultiPolygon":
                return {"type": "MultiPolygon", "coordinates": [list(map(ring, part)) for part in member["arcs"]]}
            case "GeometryCollection":
                return {"type": "GeometryCollection", "geometries": [*filter(None, map(decode, member["geometries"]))]}
        return None

    return decode
