id: vlc_bias_clipper
label: Bias and Clip
category: '[VLC]/Transmit'
flags: [python]

parameters:
-   id: gain
    label: Gain
    dtype: real
    default: link.drive_gain
-   id: bias
    label: Bias
    dtype: real
    default: link.drive.bias
-   id: low
    label: Clip Low
    dtype: real
    default: link.drive.clip_low
-   id: high
    label: Clip High
    dtype: real
    default: link.drive.clip_high
-   id: channels
    label: Channels
    dtype: int
    default: link.mimo.leds
    hide: part

inputs:
-   domain: stream
    dtype: float
    multiplicity: ${ channels or 16 }

outputs:
-   domain: stream
    dtype: float
    multiplicity: ${ channels or 16 }

asserts:
- ${ abs(gain) < float('inf') }
- ${ abs(bias) < float('inf') }
- ${ low < high }
- ${ 1 <= channels <= 16 }

templates:
    imports: from gnuradio import vlc
    make: |-
        vlc.bias_clipper(
            gain=${gain},
            bias=${bias},
            low=${low},
            high=${high},
            channels=${channels},
        )
    # In a callback Companion turns the variable `link` into `self.link`, but misses it in
    # `link.drive.bias`, so that is rewritten as `(link).drive.bias`.
    callbacks:
    - |-
        <%
            import re
            def bare(code):
                return re.sub(r'(?<![\w.])([A-Za-z_]\w*)\.(?=[A-Za-z_])', r'(\1).', str(code))
        %>\
        set_levels(${bare(gain)}, ${bare(bias)}, ${bare(low)}, ${bare(high)})

documentation: |-
    Makes an LED's drive: min(max(bias + gain * input, low), high). The four levels can change \
    while the flowgraph runs.

    Input:
        Frames from the Framer: of zero mean, or intensities for a link with a spatial.scheme.

    Output:
        LED drive.

    Parameters:
        Gain: the default takes the Framer's output to the link's drive.rms.
        Bias: the DC level, as a fraction of the LED's drive range.
        Clip Low: the least drive.
        Clip High: the most drive.
        Channels: ports on each side, 1 to 16. All are treated alike.

file_format: 1
