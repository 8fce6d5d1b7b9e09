id: vlc_room
label: VLC Room
category: '[VLC]/Link'
flags: [show_id, python, not_dsp, disable_bypass]

parameters:
-   id: led_positions_m
    label: LEDs (m)
    dtype: raw
    default: '[[-0.25, 0, 3], [0.25, 0, 3]]'
-   id: detector_positions_m
    label: Detectors (m)
    dtype: raw
    default: '[[-0.1, 0, 0.8], [0.1, 0, 0.8]]'
-   id: led_half_power_deg
    label: LED Half-Power Angle (deg)
    dtype: raw
    default: '10'
-   id: led_tilt_deg
    label: LED Tilt (deg)
    dtype: raw
    default: '0'
    hide: part
-   id: led_azimuth_deg
    label: LED Azimuth (deg)
    dtype: raw
    default: '0'
    hide: part
-   id: detector_tilt_deg
    label: Detector Tilt (deg)
    dtype: raw
    default: '0'
    hide: part
-   id: detector_azimuth_deg
    label: Detector Azimuth (deg)
    dtype: raw
    default: '0'
    hide: part
-   id: detector_area_m2
    label: Detector Area (m^2)
    dtype: real
    default: 1e-4
    hide: part
-   id: field_of_view_deg
    label: Field of View (deg)
    dtype: real
    default: '90'
    hide: part
-   id: concentrator_index
    label: Concentrator Index
    dtype: raw
    default: None
    hide: part
-   id: responsivity
    label: Responsivity (A/W)
    dtype: raw
    default: None
    hide: part

value: |-
    ${ vlc.room_gains(vlc.Room(
        led_positions_m=led_positions_m,
        detector_positions_m=detector_positions_m,
        led_half_power_deg=led_half_power_deg,
        led_tilt_deg=led_tilt_deg,
        led_azimuth_deg=led_azimuth_deg,
        detector_tilt_deg=detector_tilt_deg,
        detector_azimuth_deg=detector_azimuth_deg,
        detector_area_m2=detector_area_m2,
        field_of_view_deg=field_of_view_deg,
        concentrator_index=concentrator_index,
        responsivity=responsivity,
    )) }

asserts:
- ${ 1 <= len(led_positions_m) <= 16 }
- ${ 1 <= len(detector_positions_m) <= 16 }

templates:
    imports: from gnuradio import vlc
    var_make: |-
        self.${id} = ${id} = vlc.room_gains(vlc.Room(
            led_positions_m=${led_positions_m},
            detector_positions_m=${detector_positions_m},
            led_half_power_deg=${led_half_power_deg},
            led_tilt_deg=${led_tilt_deg},
            led_azimuth_deg=${led_azimuth_deg},
            detector_tilt_deg=${detector_tilt_deg},
            detector_azimuth_deg=${detector_azimuth_deg},
            detector_area_m2=${detector_area_m2},
            field_of_view_deg=${field_of_view_deg},
            concentrator_index=${concentrator_index},
            responsivity=${responsivity},
        ))
    # In a callback Companion turns the variable `link` into `self.link`, but misses it in
    # `link.drive.bias`, so that is rewritten as `(link).drive.bias`.
    # It would also rewrite a keyword that is a variable's name, so keywords are given as strings.
    callbacks:
    - |-
        <%
            import re
            def bare(code):
                return re.sub(r'(?<![\w.])([A-Za-z_]\w*)\.(?=[A-Za-z_])', r'(\1).', str(code))
        %>\
        self.set_${id}(vlc.room_gains(vlc.Room(**{
            'led_positions_m': ${bare(led_positions_m)},
            'detector_positions_m': ${bare(detector_positions_m)},
            'led_half_power_deg': ${bare(led_half_power_deg)},
            'led_tilt_deg': ${bare(led_tilt_deg)},
            'led_azimuth_deg': ${bare(led_azimuth_deg)},
            'detector_tilt_deg': ${bare(detector_tilt_deg)},
            'detector_azimuth_deg': ${bare(detector_azimuth_deg)},
            'detector_area_m2': ${bare(detector_area_m2)},
            'field_of_view_deg': ${bare(field_of_view_deg)},
            'concentrator_index': ${bare(concentrator_index)},
            'responsivity': ${bare(responsivity)},
        })))

documentation: |-
    Line-of-sight gains between Lambertian LEDs and photodiodes. It is a variable: a matrix of \
    detected over emitted optical power, with a row for each detector. It follows its parameters \
    while the flowgraph runs.

    Give its ID to the Optical Channel as Gains. To have vlc.noise_rms(link, snr_db) reckon with \
    these gains too, put {'channel.gains': ID} in the VLC Link's settings.

    Parameters:
        LEDs (m): [x, y, z] of each LED, 1 to 16 of them; z is up.
        Detectors (m): [x, y, z] of each detector, 1 to 16 of them.
        LED Half-Power Angle (deg): from the axis to half intensity, 0.1 to 89.9. One value, or \
    a list with one for each LED.
        LED Tilt (deg): from straight down, 0 to 180. One value, or a list with one for each \
    LED.
        LED Azimuth (deg): the direction of the tilt, from x towards y. One value, or a list \
    with one for each LED.
        Detector Tilt (deg): from straight up, 0 to 180. One value, or a list with one for each \
    detector.
        Detector Azimuth (deg): the direction of the tilt, from x towards y. One value, or a \
    list with one for each detector.
        Detector Area (m^2): of each detector.
        Field of View (deg): light from further off a detector's axis is not seen; 0.1 to 90.
        Concentrator Index: the refractive index of an ideal concentrator, 1 to 10, or None for \
    a bare detector.
        Responsivity (A/W): of the detectors, which makes the gains amperes per watt; None leaves \
    them as ratios of optical power.

file_format: 1
