id: vlc_prbs_source
label: PRBS Source
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: frames
    label: Frames
    dtype: int
    default: '0'
    hide: ${ 'none' if frames else 'part' }

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ frames >= 0 }

templates:
    imports: from gnuradio import vlc
    make: vlc.prbs_source(link=${link}, frames=${frames})

documentation: |-
    The test pattern. Each frame's bits are seeded by its number, so the BER Sink can score any \
    frame alone.

    Output:
        Bits, one a byte, with a vlc_frame tag on the first of each frame. On a coded link they \
    are the payload, for the LDPC Encoder.

    Parameters:
        Link: the ID of a VLC Link block. Give every block the same one.
        Frames: how many frames of the test pattern to send; 0 means no end.

file_format: 1
