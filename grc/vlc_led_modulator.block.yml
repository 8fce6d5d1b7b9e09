id: vlc_led_modulator
label: LED Modulator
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
    dtype: byte

outputs:
-   domain: stream
    dtype: float
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.leds if hasattr(link, 'mimo') else 16 }

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is not None }

templates:
    imports: from gnuradio import vlc
    make: vlc.led_modulator(link=${link})

documentation: |-
    Turns bits into each LED's intensity, as the link's spatial.scheme says: dco, aco, flip, \
    ndc, i-ndc, sis-aco, sis-dco, sm or smp. The cyclic prefix is added after the samples have \
    been dealt to the LEDs.

    Input:
        Bits, one a byte. On a coded link, take them from the LDPC Encoder.

    Output:
        A port for each LED, for the Framer: intensities, never negative. The unit is the OFDM \
    signal's rms, or for sm and smp the mean power summed over the LEDs.

    Parameters:
        Link: the ID of a VLC Link block with a spatial.scheme. Give every block the same one.

file_format: 1
