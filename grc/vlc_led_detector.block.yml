id: vlc_led_detector
label: LED Detector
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
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }

outputs:
-   domain: stream
    dtype: byte
    label: bits
-   domain: stream
    dtype: float
    label: llrs
    optional: true
    hide: ${ hasattr(link, 'mimo') and not (link.spatial and link.spatial.scheme == 'i-ndc' and link.spatial.detector == 'mmse') }

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is not None }

templates:
    imports: from gnuradio import vlc
    make: vlc.led_detector(link=${link})

documentation: |-
    Decides which LEDs were lit and how brightly, with the link's spatial.detector and the gains \
    in each frame's tag, and then the QAM or PAM bits.

    On a coded link it also runs the LDPC decoder, with the passes of BICM-ID or the index \
    feedback of CI-NDC, so no LDPC Decoder follows it.

    Input:
        A port for each detector, from the Full-Band Equalizer.

    Output:
        bits: the payload, one a byte, with a vlc_frame tag on the first of each frame.
        llrs (optional): ln(P(0) / P(1)) of each index bit, before any decoding. The port is \
    there only for i-ndc with {'spatial.detector': 'mmse'} in the link's settings.

    Parameters:
        Link: the ID of a VLC Link block with a spatial.scheme. Give every block the same one.

file_format: 1
