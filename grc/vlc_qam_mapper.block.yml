id: vlc_qam_mapper
label: QAM Mapper
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: order
    label: Order (points)
    dtype: int
    default: link.modulation.order

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ order in (4, 8, 16, 32, 64, 128, 256, 512, 1024) }

templates:
    imports: from gnuradio import vlc
    make: vlc.qam_mapper(order=${order})

documentation: |-
    Maps bits to Gray QAM points of unit mean energy.

    Input:
        Bits, one a byte. On a coded link, take them from the LDPC Encoder.

    Output:
        A point for each log2(order) bits.

    Parameters:
        Order (points): 4, 8, 16, ... 1024.

file_format: 1
