id: vlc_framer
label: Framer
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }

inputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.leds if hasattr(link, 'mimo') else 16 }

outputs:
-   domain: stream
    dtype: float
    multiplicity: ${ link.mimo.leds if hasattr(link, 'mimo') else 16 }

asserts:
- ${ isinstance(link, vlc.Link) }

templates:
    imports: from gnuradio import vlc
    make: vlc.framer(link=${link})

documentation: |-
    Adds preamble, header, pilots and postamble to each frame's data symbols. The header takes \
    the frame's number and plan from the vlc_frame tag.

    Input:
        A port for each LED, from the OFDM Modulator or the LED Modulator.

    Output:
        A port for each LED: whole frames, not yet scaled or biased, with a vlc_frame tag on \
    port 0.

    Parameters:
        Link: the ID of a VLC Link block. Give every block the same one.

file_format: 1
