id: vlc_channel_estimator
label: Channel Estimator
category: '[VLC]/Receive'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: ${ 'part' if link else 'none' }
-   id: plan
    label: Plan File
    dtype: file_open
    default: ''
    hide: ${ 'none' if plan else 'part' }

inputs:
-   domain: stream
    dtype: complex
    # While the count is unknown, show every port: Companion deletes the wires of lost ports.
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }
-   domain: message
    id: plan
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ link.mimo.detectors if hasattr(link, 'mimo') else 16 }
-   domain: message
    id: held_plan
    optional: true
-   domain: message
    id: estimate
    optional: true

asserts:
- ${ isinstance(link, vlc.Link) }
- ${ link.spatial is None }

templates:
    imports: from gnuradio import vlc
    make: vlc.channel_estimator(link=${link}, plan=${plan})

documentation: |-
    Takes each frame's pilots out, estimates channel and noise by least squares, and adds them \
    and the frame's plan to its tag. A frame sent with a plan that is not held here is dropped \
    and counted as lost.

    Input:
        A port for each detector: the used subcarriers of pilot and data symbols.
        plan (message): a plan to hold, from the Planner. Each frame is decoded with the plan \
    that its header names.

    Output:
        A port for each detector: the data symbols.
        held_plan (message): each plan, once it is held here. Wire it to the sending end.
        estimate (message): each frame's channel and noise, for the Planner.

    Parameters:
        Link: the ID of a VLC Link block with no spatial.scheme. Give every block the same one.
        Plan File: a plan from gr_vlc train, to start with. Left empty, the link starts \
    untrained: no precoding, and fixed pairs and angles.

file_format: 1
