"""A seeded (3,6)-regular code with no 4-cycles. Frames depend on it, so it must never change."""

import hashlib

LENGTH = 1008
_CHECKS = 504
_BIT_WEIGHT = 3
# With this seed the construction meets no dead end, and the checks are independent.
_SEED = 0


def regular_checks() -> list[list[int]]:
    """Each bit joins three of the emptiest checks, no two of which already share a bit."""
    checks: list[list[int]] = [[] for _ in range(_CHECKS)]
    neighbours = [{check} for check in range(_CHECKS)]
    emptiest: list[int] = []
    for bit in range(LENGTH):
        emptiest = emptiest or list(range(_CHECKS))
        chosen: list[int] = []
        for edge in range(_BIT_WEIGHT):
            barred = set().union(*(neighbours[check] for check in chosen))
            allowed = [check for check in emptiest if check not in barred]
            chosen.append(allowed[_draw(bit * _BIT_WEIGHT + edge) % len(allowed)])
        for check in chosen:
            checks[check].append(bit)
            neighbours[check].update(chosen)
            emptiest.remove(check)
    return checks


def _draw(index: int) -> int:
    # A hash, because no library promises that its generator will stay the same.
    return int.from_bytes(hashlib.sha256(f"{_SEED} {index}".encode()).digest()[:8], "big")
