"""The block that plays LED drive on a waveform generator."""

import functools
import math
import time
from typing import Any

import numpy as np
import pmt

from ..errors import VlcError
from ..files import PathLike
from ..instruments import Generator, Transcript, open_generator
from ..instruments.link_setup import drive_volts, fit_waveform, output_limits
from ..instruments.reliability import with_retries
from ..link import Link, LinkLike, as_link
from .arguments import counts
from .fatal_signals import shut_down_on_fatal_signals
from .frame_loop import Levels, LoopCollector
from .instrument_block import POLL_SECONDS, WORK_DONE, Halted, InstrumentBlock, News

# Between uploads the input is only watched for a new plan.
_IDLE_FRAMES_PER_SECOND = 10
# Python cannot ask whether an input has ended, so a pause this long is taken for that.
_PAUSE_SECONDS = 1.0
_FRAME = pmt.intern("vlc_frame")
_FINGERPRINT = pmt.intern("plan_fingerprint")
_RELOAD = pmt.intern("reload")
_UPLOADED = pmt.intern("uploaded")


class awg_sink(InstrumentBlock):
    """Loops `frames` frames of its input on a generator, and new ones when their plan changes.

    Levels 0 to 1 span the link's voltage limits. The last loop of a finite input plays until the
    flowgraph is stopped or the oscilloscope source ends. Whatever ends it, the outputs go off.
    """

    _hears_on = "oscilloscope"
    _heard_on = "generator"
    # An upload can outlast this. The outputs are off during one, and go off again as it ends.
    _stop_seconds = 3.0
    _holds_up_exit = True

    def __init__(
        self, link: LinkLike, resource: str, frames: int = 0, transcript: PathLike = ""
    ) -> None:
        link = as_link(link)
        super().__init__("awg_sink", [np.float32] * link.mimo.leds, [], resource, transcript)
        self._link = link
        self._limits = output_limits(link)
        (self._frames,) = counts(frames=frames)
        self._begin()
        self.message_port_register_in(_RELOAD)
        self.set_msg_handler(_RELOAD, self._reload)
        self.message_port_register_out(_UPLOADED)
        shut_down_on_fatal_signals(self)

    def forecast(self, _room: int, ports: int) -> list[int]:
        return [1] * ports

    def general_work(self, inputs: list[Levels], _outputs: list[Any]) -> int:
        if self._halted:
            # So that when run() returns, the outputs are off.
            assert self._worker is not None
            self._worker.join(POLL_SECONDS)
            return 0 if self._worker.is_alive() else WORK_DONE
        try:
            self._take(inputs)
        except Exception as error:
            self._fail(error)
        return 0

    @staticmethod
    def _describe_limits(link: Link) -> str:
        """For the status line, and for the block's face in Companion."""
        limits = output_limits(link)
        load = "high impedance" if math.isinf(limits.load_ohms) else f"{limits.load_ohms:g} ohms"
        return f"{limits.min_volts:g} to {limits.max_volts:g} V into {load}"

    def _begin(self) -> None:
        self._collector: LoopCollector | None = None
        self._pending: Levels | None = None
        # The scheduler stops a sink whose input is used up, so the last item seen stays unread.
        self._held = 0
        self._last_input = time.monotonic()

    def _reload(self, _message: Any) -> None:
        if self._collector is not None:
            self._collector.reload()

    def _take(self, inputs: list[Levels]) -> None:
        collector = self._collector
        if collector is None:
            self._rest(POLL_SECONDS)
            return
        count = min(map(len, inputs))
        if count > self._held:
            pace = _IDLE_FRAMES_PER_SECOND * self._link.frame_samples
            if not collector.is_collecting:
                count = min(count, self._held + math.ceil(pace * POLL_SECONDS))
            levels = np.stack([port[self._held : count] for port in inputs])
            loop = collector.add(levels, self._plans(self._held, count))
            self._held = int(collector.has_frame)
            self.consume_each(count - self._held)
            self._last_input = time.monotonic()
            rest_s = 0.0 if collector.is_collecting else levels.shape[1] / pace
        else:
            quiet_s = time.monotonic() - self._last_input
            loop = collector.flush() if quiet_s > _PAUSE_SECONDS else None
            rest_s = min(quiet_s, POLL_SECONDS)
        if loop is not None:
            with self._changed:
                self._pending = loop
                self._changed.notify_all()
        self._rest(rest_s)

    def _plans(self, first: int, end: int) -> dict[int, int]:
        start = self.nitems_read(0) + first
        return {
            tag.offset - start: _fingerprint(tag.value)
            for tag in self.get_tags_in_window(0, first, end, _FRAME)
        }

    def _rest(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait(seconds)

    def _shut_down(self) -> None:
        if self._worker is not None:
            self._halt(News("stopped"))
            self._worker.join()

    def _operate(self, transcript: Transcript | None) -> None:
        connect = functools.partial(open_generator, self._resource, transcript=transcript)
        generator = with_retries(connect, self._check_running, self._warn)
        try:
            self._model = generator.model
            # Whoever used it last may have left it on.
            generator.off()
            self._serve(generator)
        except Halted:
            pass
        except Exception as error:
            self._fail(error)
        finally:
            generator.close()
        self._doing = f"{'failed' if self._doing == 'failed' else 'stopped'}, outputs off"

    def _serve(self, generator: Generator) -> None:
        link = self._link
        frames = _frames_that_fit(link, generator, self._frames)
        self._doing = "waiting for frames"
        self._collector = LoopCollector(link.mimo.leds, link.frame_samples, frames)
        upload = 0
        while True:
            self._wait_until(lambda: self._pending is not None)
            upload += 1
            self._upload(generator, upload)

    def _upload(self, generator: Generator, upload: int) -> None:
        self._announce(News("loading", upload))
        if self._has_peer():
            # So no capture overlaps an upload, and an oscilloscope that refuses lights no LED.
            self._wait_until(lambda: self._peer == News("waiting", upload))
        with self._changed:
            levels, self._pending = self._pending, None
        assert levels is not None
        limits, link = self._limits, self._link
        volts = drive_volts(levels, limits)
        # The driver makes a new connection by itself after one that broke.
        settings = with_retries(
            lambda: generator.play(
                volts, link.ofdm.sample_rate_hz, limits, hold=bool(link.spatial)
            ),
            self._check_running,
            self._warn,
        )
        self._check_running()
        if upload == 1:
            for warning in settings["warnings"]:
                self._warn(warning)
        self.message_port_pub(_UPLOADED, pmt.from_uint64(upload))
        self._announce(
            News("playing", upload),
            f"playing {levels.shape[1] // link.frame_samples} frames (upload {upload}), within "
            f"{self._describe_limits(link)}",
        )


def _fingerprint(tag: Any) -> int:
    found = pmt.dict_ref(tag, _FINGERPRINT, pmt.PMT_NIL) if pmt.is_dict(tag) else pmt.PMT_NIL
    return int(pmt.to_uint64(found)) if pmt.is_uint64(found) else 0


def _frames_that_fit(link: Link, generator: Generator, frames: int) -> int:
    """The stream is already made, so unlike a measurement this cannot give up oversampling."""
    fit = fit_waveform(link, generator, frames or None)
    ofdm = fit.link.ofdm
    if ofdm == link.ofdm:
        return fit.frames
    settings = {"ofdm.oversampling": ofdm.oversampling, "ofdm.sample_rate_hz": ofdm.sample_rate_hz}
    raise VlcError(
        f"{(frames or 1) * link.frame_samples} samples at {link.ofdm.sample_rate_hz:g} Sa/s do not "
        f"suit the {generator.model}: {generator.describe_limits()}; the same subcarriers and bit "
        f"rate fit with the link settings {settings}"
    )
