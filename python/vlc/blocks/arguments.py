"""Checks that turn a block's arguments into what the C++ takes."""

from typing import Any

from ..link import LinkLike, as_link, native_link
from ..plan import PlanLike, native_plan
from ..settings import checked, count, number


def spec(link: LinkLike) -> Any:
    return native_link(as_link(link))


def spec_and_plan(link: LinkLike, plan: PlanLike) -> tuple[Any, Any]:
    link = as_link(link)
    return native_link(link), native_plan(link, plan)


def counts(**values: int) -> list[int]:
    return [checked(name, value, count) for name, value in values.items()]


def reals(**values: float) -> list[float]:
    return [checked(name, value, number()) for name, value in values.items()]


def input_rate(link: LinkLike, sample_rate_hz: float | None) -> float:
    if sample_rate_hz is None:
        return as_link(link).ofdm.sample_rate_hz
    return float(checked("sample_rate_hz", sample_rate_hz, number()))
