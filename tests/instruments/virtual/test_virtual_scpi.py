"""The parser that the emulators share."""

import pytest
from gnuradio.vlc.instruments.virtual.scpi import Framer, ScpiError, parse, spellings
from virtual_support import block


def headers(message):
    return [command.header for command in parse(message)]


def test_a_header_continues_in_its_subtree_unless_it_starts_anew():
    message = b"sour1:volt:high 1;low 0;*OPC;OFFS?;:outp on\r\n"
    assert headers(message) == [
        ":SOUR1:VOLT:HIGH",
        ":SOUR1:VOLT:LOW",
        "*OPC",
        ":SOUR1:VOLT:OFFS",
        ":OUTP",
    ]


def test_blocks_and_strings_may_hold_any_separator():
    data = b'\n;,"#15\n'
    first, second = parse(b'DATA "a;b,#19", 2 mV,' + block(data) + b";*OPC?\n")
    assert first.arguments == ('"a;b,#19"', "2 mV", data)
    assert second.is_query


@pytest.mark.parametrize("piece", [1, 2, 3, 7, 1000])
def test_messages_are_found_however_the_stream_is_cut(piece):
    messages = [b"A '#19'\n", b"B #800000003\n\n\n\n", b"C #10\n", b'D "open\n', b"E #\n", b"F?\n"]
    stream, framer = b"".join(messages), Framer()
    found = [m for at in range(0, len(stream), piece) for m in framer.feed(stream[at : at + piece])]
    assert found == messages


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (b"A #0abc\n", -161),
        (b"A #15abc", -161),
        (b"A #12abc\n", -161),
        (b"A 1,,2\n", -102),
        (b'A "open\n', -102),
        (b"A::B\n", -102),
        (b"A;;B\n", -102),
        (b"\xff\n", -101),
    ],
)
def test_bad_syntax_has_its_code(message, code):
    with pytest.raises(ScpiError) as caught:
        headers(message)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("header", "in_scpi", "in_tektronix"),
    [
        (":VOLT", True, True),
        (":SOURCE2:VOLTAGE:LEV", True, True),
        (":SOUR:VOLT", True, True),
        (":SOURC1:VOLTA", False, True),
        (":VOL", False, False),
        (":VOLTAGES", False, False),
        (":VOLT2", False, False),
    ],
)
def test_spellings(header, in_scpi, in_tektronix):
    pattern = "[:SOURce#]:VOLTage[:LEVel]"
    assert bool(spellings(pattern, False).fullmatch(header)) == in_scpi
    assert bool(spellings(pattern, True).fullmatch(header)) == in_tektronix
