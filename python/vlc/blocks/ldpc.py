"""Blocks for links with a code."""

from .. import _native
from ..link import LinkLike
from .arguments import spec


class ldpc_encoder(_native.ldpc_encoder):
    """A frame's payload bits to its channel bits, one a byte."""

    def __init__(self, link: LinkLike) -> None:
        super().__init__(spec(link))


class pairwise_soft_decoder(_native.pairwise_soft_decoder):
    """Streams to max-log LLRs of the channel bits. Above zero means 0."""

    def __init__(self, link: LinkLike) -> None:
        super().__init__(spec(link))


class ldpc_decoder(_native.ldpc_decoder):
    """LLRs of a frame's channel bits to its payload bits, one a byte."""

    def __init__(self, link: LinkLike) -> None:
        super().__init__(spec(link))
