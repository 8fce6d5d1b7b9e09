id: vlc_ber_sink
label: BER Sink
category: '[VLC]/Measure'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: planned_only
    label: Planned Only
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: reset
    optional: true
-   domain: message
    id: lost
    optional: true

asserts:
- ${ isinstance(link, vlc.Link) }

templates:
    imports: from gnuradio import vlc
    make: vlc.ber_sink(link=${link}, planned_only=${planned_only})

documentation: |-
    Counts bit errors against the test pattern, and lost frames.

    Its result() gives ber, ber_interval (95 %), bits, bit_errors, frames and frames_lost. To \
    show them, poll result with a Function Probe, and give str() of the probe to a QT GUI Label.

    Input:
        Bits from the QAM Demapper or bytes from the VLC Receiver; the vlc_frame tag says which.
        reset (message): any message restarts the count.
        lost (message): from the Synchronizer or the VLC Receiver. Without it, lost frames show \
    only when the next good frame arrives.

    Parameters:
        Link: the ID of a VLC Link block. Give every block the same one.
        Planned Only: leave out frames sent with no plan, such as those that the first plan is \
    trained on.

file_format: 1
