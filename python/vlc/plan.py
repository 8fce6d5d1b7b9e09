"""A plan: precoders, pairs and angles, derived from a channel estimate."""

import dataclasses
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .errors import VlcError
from .files import PathLike, atomic_write, check_format_version, read_text
from .link import Link, LinkLike, as_link, native_link

FORMAT_VERSION = 1
_KIND = "gr-vlc plan"
_SIZE_LIMIT = 16 * 2**20

# The link keys that a plan is bound to, and those that only set its angles.
_SHAPE_KEYS = (
    "ofdm.fft_size",
    "ofdm.first_subcarrier",
    "ofdm.used_subcarriers",
    "mimo.leds",
    "mimo.streams",
)
_ANGLE_KEYS = ("modulation.order", "pairwise.angles")


@dataclasses.dataclass(frozen=True, eq=False)
class Plan:
    """Serves every pairwise scheme. Subcarriers count from the first used one."""

    made_for: dict[str, Any]
    precoders: NDArray[np.complex64]  # [LED, stream, subcarrier]
    gains: NDArray[np.float32]  # [stream, subcarrier], root of SNR
    subcarrier_pairs: NDArray[np.uint32]  # [pair, (stronger, weaker)]
    stream_pairs: NDArray[np.uint32]
    psi_deg: NDArray[np.float32]  # [stream, subcarrier pair]
    phi_deg: NDArray[np.float32]  # [stream pair, subcarrier]

    @classmethod
    def from_channel(cls, link: LinkLike, response: ArrayLike, noise: ArrayLike = 1.0) -> "Plan":
        """From a response [detector, LED, subcarrier] and noise [detector, subcarrier]."""
        link = as_link(link)
        refuse_spatial(link)
        estimate = native_estimate(link, response, noise)
        return _from_native(link, _native.Planner(native_link(link)).make(estimate))

    @classmethod
    def load(cls, path: PathLike) -> "Plan":
        text = read_text(path, _SIZE_LIMIT)
        try:
            return plan_from_values(json.loads(text))
        except VlcError as error:
            raise VlcError(f"{path}: {error}") from None
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            detail = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise VlcError(
                f"{path} is not a whole plan file ({detail}); make one with `gr_vlc train`"
            ) from None

    def save(self, path: PathLike) -> None:
        values = plan_values(self)
        lines = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in values.items())
        with atomic_write(path) as file:
            file.write(f"{{\n{lines}\n}}\n".encode())


PlanLike = Plan | PathLike | None


def plan_values(plan: Plan) -> dict[str, Any]:
    """The plan as the JSON of its file."""
    return {
        "format": _KIND,
        "format_version": FORMAT_VERSION,
        "made_for": plan.made_for,
        "subcarrier_pairs": plan.subcarrier_pairs.tolist(),
        "stream_pairs": plan.stream_pairs.tolist(),
        "psi_deg": _short(plan.psi_deg),
        "phi_deg": _short(plan.phi_deg),
        "gains": _short(plan.gains),
        "precoders_real": _short(plan.precoders.real),
        "precoders_imag": _short(plan.precoders.imag),
    }


def native_plan(link: Link, plan: PlanLike) -> Any:
    """The plan for this link, or None. Another QAM order or angle rule gets its own angles."""
    if plan is None or plan == "":
        return None
    refuse_spatial(link)
    chosen = plan if isinstance(plan, Plan) else Plan.load(plan)
    wanted = _link_keys(link)
    for key in _SHAPE_KEYS:
        if chosen.made_for[key] != wanted[key]:
            raise VlcError(
                f"wrong plan: it was made for {key} = {chosen.made_for[key]}, "
                f"but the link has {wanted[key]}; train again with this link"
            )
    native = _native.Plan()
    for name in ("precoders", "gains", "psi_deg", "phi_deg"):
        setattr(native, name, getattr(chosen, name))
    native.subcarrier_pairs = chosen.subcarrier_pairs.tolist()
    native.stream_pairs = chosen.stream_pairs.tolist()
    native.validate(native_link(link))
    if any(chosen.made_for[key] != wanted[key] for key in _ANGLE_KEYS):
        _native.Planner(native_link(link)).set_angles(native)
    return native


def refuse_spatial(link: Link) -> None:
    if link.spatial:
        raise VlcError(f"the scheme {link.spatial.scheme} needs no training and takes no plan")


def native_estimate(link: Link, response: ArrayLike, noise: ArrayLike) -> Any:
    shape = (link.mimo.detectors, link.mimo.leds, link.ofdm.used_subcarriers)
    estimate = _native.Estimate(native_link(link))
    try:
        paths = np.asarray(response, np.complex64)
        # A plain matrix stands for a flat channel, and a plain list for white noise.
        estimate.response = np.broadcast_to(paths[..., None] if paths.ndim == 2 else paths, shape)
        variances = np.asarray(noise, np.float32)
        variances = variances[:, None] if variances.ndim == 1 else variances
        estimate.noise = np.broadcast_to(variances, shape[::2])
    except (ValueError, TypeError):
        raise VlcError(
            f"for this link, a channel's response has the shape {shape} and its noise {shape[::2]}"
        ) from None
    return estimate


def _link_keys(link: Link) -> dict[str, Any]:
    explicit = dataclasses.replace(link, mimo=dataclasses.replace(link.mimo, streams=link.streams))
    return {
        key: getattr(getattr(explicit, key.split(".")[0]), key.split(".")[1])
        for key in _SHAPE_KEYS + _ANGLE_KEYS
    }


def _shapes(link: Link) -> dict[str, tuple[int, ...]]:
    streams, used = link.streams, link.ofdm.used_subcarriers
    return {
        "precoders": (link.mimo.leds, streams, used),
        "gains": (streams, used),
        "subcarrier_pairs": (used // 2, 2),
        "stream_pairs": (streams // 2, 2),
        "psi_deg": (streams, used // 2),
        "phi_deg": (streams // 2, used),
    }


def _from_native(link: Link, native: Any) -> Plan:
    arrays = {
        name: np.array(getattr(native, name), np.uint32 if "pairs" in name else None).reshape(shape)
        for name, shape in _shapes(link).items()
    }
    return Plan(_link_keys(link), **arrays)


def _short(values: NDArray[np.float32]) -> Any:
    # Nine digits bring every single-precision number back exactly.
    return np.char.mod("%.9g", values).astype(float).reshape(values.shape).tolist()


def plan_from_values(values: Any) -> Plan:
    if not isinstance(values, dict) or values.get("format") != _KIND:
        raise VlcError("it is not a plan file; make one with `gr_vlc train`")
    check_format_version(values["format_version"], FORMAT_VERSION)
    made_for = {key: values["made_for"][key] for key in _SHAPE_KEYS + _ANGLE_KEYS}
    neutral = {"mimo.detectors": 16, "ofdm.prefix_samples": 0, "frame.data_symbols": 1}
    link = Link.load("dpwc-2x2", {**made_for, **neutral})
    shapes = _shapes(link)

    def array(key: str, shape: tuple[int, ...]) -> NDArray[Any]:
        found = np.array(values[key], float)
        if found.shape != shape and (found.size > 0 or 0 not in shape):
            raise VlcError(f"{key} has the shape {found.shape}, not {shape}; train again")
        if not np.all(np.abs(found) < 1e30):
            raise VlcError(f"{key} holds NaN or infinity; train again")
        if "pairs" not in key:
            return found.reshape(shape).astype(np.float32)
        if np.any((found != np.round(found)) | (found < 0) | (found >= 2**16)):
            raise VlcError(f"{key} must hold indices counted from 0; train again")
        return found.reshape(shape).astype(np.uint32)

    precoders = array("precoders_real", shapes["precoders"]).astype(np.complex64)
    precoders.imag = array("precoders_imag", shapes.pop("precoders"))
    plan = Plan(_link_keys(link), precoders, **{key: array(key, shapes[key]) for key in shapes})
    native_plan(link, plan)
    return plan
