"""Runs in the clients' own environment: third_party_clients.py CLIENT RESOURCE.

Writes what the client found to found.json in the working directory.
"""

import json
import sys
from pathlib import Path

HOST = "127.0.0.1"


def confine_to(port, strays):
    """Stops a client from scanning, or from reaching anything but the emulator."""

    def watch(event, arguments):
        if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
            is_stray = arguments[1] not in (None, (HOST, port))
        elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
            is_stray = arguments[0] != HOST
        else:
            return
        if is_stray:
            strays.append(f"{event} {arguments}")
            raise PermissionError(strays[-1])

    sys.addaudithook(watch)


def use_pymeasure(resource, _port):
    from pymeasure.instruments.agilent import Agilent33500

    awg = Agilent33500(resource, visa_library="@py", read_termination="\n", write_termination="\n")
    awg.reset()
    awg.data_volatile_clear()
    awg.data_arb("steps", [-32767, 32767] * 32, data_format="DAC")
    awg.arb_file = "steps"
    awg.shape = "ARB"
    awg.arb_filter = "NORM"
    awg.arb_srate = 1e8
    awg.amplitude = 0.4
    awg.offset = 0.1
    awg.output = True
    return {"rate": awg.arb_srate, "shape": awg.shape, "errors": awg.check_errors()}


def use_keyoscacquire(resource, _port):
    from keyoscacquire import Oscilloscope

    scope = Oscilloscope(resource, timeout=20_000, verbose=False)
    times, volts, channels = scope.get_trace()
    errors = scope.get_full_error_queue(verbose=False)
    scope.close()
    return {
        "times": times.ravel().tolist(),
        "volts": volts.T.tolist(),
        "channels": channels,
        "errors": errors,
    }


def device_manager():
    from tm_devices import DeviceManager
    from tm_devices.helpers import DMConfigOptions

    options = DMConfigOptions(standalone=True, check_for_updates=False, log_file_level="NONE")
    return DeviceManager(verbose=False, config_options=options)


def use_tm_devices_afg(_resource, port):
    with device_manager() as manager:
        afg = manager.add_afg(HOST, connection_type="SOCKET", port=port)
        afg.write("*CLS")  # it takes the power-on bit for an error
        sine = afg.source_device_constants.functions.SIN
        afg.generate_function(
            frequency=2e6,
            function=sine,
            amplitude=0.4,
            offset=0.1,
            channel="SOURCE1",
            termination="FIFTY",
        )
        return {"driver": type(afg).__name__, "errors": afg.get_errors()[0]}


def use_tm_devices_scope(_resource, port):
    with device_manager() as manager:
        scope = manager.add_scope(HOST, connection_type="SOCKET", port=port)
        scope.write("*CLS")
        commands = scope.commands
        commands.header.write("OFF")
        commands.horizontal.recordlength.write(1000)
        commands.ch[1].scale.write(0.02)
        commands.acquire.stopafter.write("SEQUENCE")
        commands.acquire.state.write("RUN")
        commands.data.encdg.write("ASCII")
        return {
            "driver": type(scope).__name__,
            "channels": scope.total_channels,
            "volts_per_code": float(commands.wfmoutpre.ymult.query()),
            "points": len(commands.curve.query().split(",")),
            "errors": scope.get_errors()[0],
        }


def main(client, resource):
    port, strays = int(resource.replace(",", "::").split("::")[2]), []
    confine_to(port, strays)
    found = globals()[f"use_{client}"](resource, port)
    Path("found.json").write_text(json.dumps({"found": found, "strays": strays}))


if __name__ == "__main__":
    main(*sys.argv[1:])
