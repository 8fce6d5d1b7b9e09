id: vlc_ldpc_decoder
label: LDPC Decoder
category: '[VLC]/Receive'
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

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.coding is not None }

templates:
    imports: from gnuradio import vlc
    make: vlc.ldpc_decoder(link=${link})

documentation: |-
    Decodes each frame's codewords with the link's coding.decoder. It runs up to coding.passes \
    times coding.iterations, and stops early at a valid codeword. Nothing goes back to the \
    demapper: for BICM-ID and CI-NDC use the LED Detector, which decodes by itself.

    Input:
        The LLR of each channel bit, ln(P(0) / P(1)), as from the Pairwise Soft Decoder. GNU \
    Radio's soft decisions have the opposite sign. NaN counts as 0, and infinities are limited.

    Output:
        Payload bits, one a byte. The vlc_frame tag now holds the LLRs' signs, from which the BER \
    Sink counts errors before decoding.

    Parameters:
        Link: the ID of a VLC Link block with a coding.code. Give every block the same one.

file_format: 1
