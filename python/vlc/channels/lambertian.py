"""Line-of-sight gains between Lambertian LEDs and photodiodes."""

import numpy as np
from numpy.typing import NDArray

from ..errors import VlcError
from ..sections import Room


def room_gains(room: Room) -> NDArray[np.float64]:
    """Detected over emitted optical power, times any responsivity, [detector, LED]."""
    leds = np.array(room.led_positions_m)
    detectors = np.array(room.detector_positions_m)
    rays = detectors[:, None] - leds
    distance = np.linalg.norm(rays, axis=2)
    if distance.min() == 0:
        raise VlcError("the room has an LED and a detector in the same place; move one")
    rays /= distance[..., None]

    emission = np.einsum("dlx,lx->dl", rays, _normals(room, "led", len(leds), facing=-1))
    incidence = -np.einsum("dlx,dx->dl", rays, _normals(room, "detector", len(detectors), facing=1))
    order = -np.log(2) / np.log(np.cos(_radians(room, "led_half_power_deg", len(leds))))
    intensity = (order + 1) / (2 * np.pi) * np.maximum(emission, 0) ** order

    field_of_view = np.radians(room.field_of_view_deg)
    area = room.detector_area_m2 * (room.responsivity or 1)
    if room.concentrator_index is not None:
        area *= (room.concentrator_index / np.sin(field_of_view)) ** 2
    in_view = incidence >= np.cos(field_of_view)
    return np.where(in_view, intensity * area * incidence / distance**2, 0.0)


def _radians(room: Room, key: str, count: int) -> NDArray[np.float64]:
    degrees = getattr(room, key)
    if len(degrees) not in (1, count):
        raise VlcError(
            f"room.{key} has {len(degrees)} values; give one, or one for each of the "
            f"{count} positions"
        )
    return np.asarray(np.radians(np.broadcast_to(degrees, count)))


def _normals(room: Room, device: str, count: int, facing: int) -> NDArray[np.float64]:
    tilt = _radians(room, f"{device}_tilt_deg", count)
    azimuth = _radians(room, f"{device}_azimuth_deg", count)
    across = np.sin(tilt)
    return np.stack([across * np.cos(azimuth), across * np.sin(azimuth), facing * np.cos(tilt)], 1)
