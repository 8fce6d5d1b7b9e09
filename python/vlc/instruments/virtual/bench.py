"""The four instruments, their wiring and their servers."""

import functools
import socket
import threading
from collections.abc import Iterable

from numpy.typing import ArrayLike

from ...errors import VlcError
from ...link import LinkLike, as_link
from ...settings import checked, choice, count, number, suggestion
from .agilent_7000b import AgilentMso7104B
from .dialogue import Dialogue
from .faults import Faults
from .instrument import Instrument
from .keysight_33622a import Keysight33622A
from .mess import make_a_mess
from .optics import Optics, default_snr_db
from .server import HOST, Server, serve_socket
from .tektronix_afg_advanced import TektronixAfg31102
from .tektronix_mdo import TektronixMdo32
from .vxi11 import CoreChannel

MODELS = ("33622A", "AFG31102", "MSO7104B", "MDO32")
_RESOURCES = {"socket": "TCPIP0::{}::{}::SOCKET", "vxi11": "TCPIP0::{},{}::inst0::INSTR"}
SECOND_GENERATOR = "33622A-2"  # for LEDs 3 and 4, if the link has them


class VirtualBench:
    """Serves from its construction until it is closed. See docs/virtual-bench.md."""

    def __init__(
        self,
        link: LinkLike = "dpwc-2x2",
        *,
        faults: Iterable[str] = (),
        messy: bool = False,
        seed: int = 0,
        clock_offset_ppm: float = 20.0,
        snr_db: float | None = None,
        first_port: int = 0,
    ) -> None:
        seed = checked("the seed", seed, count)
        ppm = checked("the clock offset in ppm", clock_offset_ppm, number(-1e4, 1e4))
        first_port = checked("the first port", first_port, count)
        link = as_link(link)
        self.models = (*MODELS, SECOND_GENERATOR) if link.mimo.leds > 2 else MODELS
        if first_port > (highest := 65536 - len(self.models) * len(_RESOURCES)):
            raise VlcError(f"the first port is {first_port}; it must be at most {highest}")
        # One for all, since an acquisition reads the state of the generators.
        self._lock = threading.Lock()
        self._faults = Faults()
        self.waits = self._faults.waits
        self._optics = Optics(
            link, default_snr_db(link) if snr_db is None else snr_db, self._faults
        )
        leader = Keysight33622A(self._faults, self._optics)
        self._instruments: dict[str, Instrument] = {
            "33622A": leader,
            "AFG31102": TektronixAfg31102(self._faults, self._optics),
            "MSO7104B": AgilentMso7104B(self._faults, self._optics, seed, ppm),
            "MDO32": TektronixMdo32(self._faults, self._optics, seed, ppm),
        }
        if SECOND_GENERATOR in self.models:
            self._instruments[SECOND_GENERATOR] = leader.add_follower()
        if messy:
            for model, instrument in self._instruments.items():
                make_a_mess(model.partition("-")[0], instrument)
        for name in [faults] if isinstance(faults, str) else faults:
            self.set_fault(name)
        self._ports: dict[tuple[str, str], int] = {}
        self._server = Server()
        try:
            self._listen(first_port)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "VirtualBench":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    def resource(self, model: str, transport: str = "socket") -> str:
        transport = checked("the transport", transport, choice(*_RESOURCES))
        return _RESOURCES[transport].format(HOST, self._ports[self._known(model), transport])

    def set_fault(self, name: str, on: bool = True) -> None:
        with self._lock:
            self._faults.switch(name, on)

    def set_identity(self, model: str, reply: str) -> None:
        """Changes the answer to `*IDN?`, and nothing else."""
        if not reply.isascii():
            raise VlcError(f"the identity {reply!r:.80} must be ASCII")
        self._instruments[self._known(model)].identity = reply

    def set_gains(self, matrix: ArrayLike) -> None:
        """DC gains [detector, LED], in the units of the link's. The noise stays as it is."""
        with self._lock:
            self._optics.set_gains(matrix)

    def set_snr_db(self, snr_db: float) -> None:
        with self._lock:
            self._optics.set_snr_db(snr_db)

    def outputs_on(self) -> bool:
        with self._lock:
            return self._optics.outputs_on()

    def led_volts(self) -> tuple[float, float]:
        """The lowest and highest volts that have ever reached an LED. An idle one has 0."""
        with self._lock:
            return self._optics.led_volts

    def _listen(self, first_port: int) -> None:
        for model in self.models:
            for transport in _RESOURCES:
                port = first_port and first_port + len(self._ports)
                service = functools.partial(self._serve, model, transport)
                self._ports[model, transport] = self._server.listen(port, service)
        self._server.start()

    def _serve(
        self, model: str, transport: str, connection: socket.socket, closing: threading.Event
    ) -> None:
        dialogue = Dialogue(self._instruments[model], self._lock)
        if transport == "socket":
            serve_socket(dialogue, connection, closing)
        else:
            CoreChannel(dialogue, connection, closing).serve()

    def _known(self, model: str) -> str:
        if model not in self.models:
            hint = suggestion(str(model), self.models)
            raise VlcError(f"the virtual bench has no {model!r:.80}; {hint}")
        return model
