"""The spatial schemes through an optical bench in software that shares no code with us."""

import numpy as np
import pytest
from gnuradio import vlc
from support import bench_options, optical_bench

RATE = 25e6
SCOPE_RATIO = 10
# On the bench's scale: the strongest channel's AC power over the noise of one scope sample.
CLEAN_SNR_DB = {
    "dco": 40,
    "aco": 44,
    "flip": 44,
    "ndc": 35,
    "i-ndc": 45,
    "sis-aco": 22,
    "sis-dco": 16,
    "sm": 20,
    "smp": 14,
}


def bench_arguments(link, snr_db, highpass=1e-4):
    gains = vlc.channel_gains(link)
    rows = ";".join(",".join(map(repr, row)) for row in (gains / gains.max()).tolist())
    return bench_options(
        *("--gains", rows, "--led-mhz", RATE / 4e6, "--highpass-khz", highpass * RATE / 1e3),
        *("--scope-rate", SCOPE_RATIO * RATE, "--ppm", 30, "--snr-db", snr_db),
        *("--start", 0.95, "--periods", 1.1),
    )


def through_bench(link, snr_db, frames=3, eight_bits=True, **changes):
    bench, args = optical_bench(), bench_arguments(link, snr_db)
    vars(args).update(changes)
    period = bench.photocurrents(vlc.transmit(link, frames=frames), link.ofdm.sample_rate_hz, args)
    volts = bench.acquire(period, link.ofdm.sample_rate_hz, args)
    if eight_bits:
        codes, scale, offset = bench.digitise(volts)
        volts = codes * scale + offset
    result = vlc.receive(link, volts, sample_rate_hz=args.scope_rate)
    assert (result.frames, result.frames_lost) == (frames, 0)
    assert result.clock_offset_ppm == pytest.approx(args.ppm, abs=2)
    return result


def genie_ber(link, snr_db, symbols=4000):
    """Matched filtering of all the scope's samples, with true timing, channel and DC level."""
    bench, random, size = optical_bench(), np.random.default_rng(0), link.ofdm.fft_size
    period = bench.photocurrents(vlc.transmit(link, frames=1), RATE, bench_arguments(link, snr_db))
    gains = vlc.channel_gains(link) / vlc.channel_gains(link).max()
    noise = period.std(axis=1).max() * 10 ** (-snr_db / 20) / link.drive.rms

    one_path = bench_arguments(link, snr_db, highpass=0)
    one_path.gains = "1"
    [pulse] = bench.photocurrents(np.eye(1, size), RATE, one_path)
    folded = np.sum(np.abs(np.fft.fft(pulse).reshape(-1, size) / bench.HOLD) ** 2, axis=0)
    white = random.standard_normal((len(gains), symbols, size))
    coloured = np.fft.ifft(np.fft.fft(white) / np.sqrt(SCOPE_RATIO * folded)).real * noise

    bits = random.integers(0, 2, (symbols, link.frame_bits // link.frame.data_symbols))
    samples = gains @ vlc.stages.led_modulate(link, bits) + coloured.reshape(len(gains), -1)
    return np.mean(vlc.stages.led_detect(link, samples, gains, coloured.std()) != bits)


# Off centre the channel is worse conditioned, and zero forcing raises the eight bits' rounding.
@pytest.mark.parametrize(("shift_m", "limit"), [(0, 1e-3), (0.5, 2e-3)])
@pytest.mark.parametrize("preset", CLEAN_SNR_DB)
def test_every_scheme_decodes(preset, shift_m, limit):
    moved = np.add(vlc.Link.load(preset).room.detector_positions_m, [shift_m, 0, 0])
    link = vlc.Link.load(preset, {"frame.data_symbols": 64, "room.detector_positions_m": moved})
    result = through_bench(link, CLEAN_SNR_DB[preset], frames=2)
    assert result.qam_ber < limit
    # I-NDC's faintest samples are lost in that rounding; a test below goes without it.
    assert result.ber < (1e-2 if preset == "i-ndc" else limit)


@pytest.mark.parametrize(("preset", "snr_db"), [("ndc", 29.5), ("sis-aco", 9.5), ("sis-dco", 9)])
def test_within_one_and_a_half_decibels_of_perfect_knowledge(preset, snr_db):
    link = vlc.Link.load(preset)
    perfect = genie_ber(link, snr_db)
    assert 5e-4 < perfect < 5e-3
    assert through_bench(link, snr_db + 1.5).ber < perfect


def test_i_ndc_is_as_close_with_a_finer_oscilloscope():
    link = vlc.Link.load("i-ndc")
    assert through_bench(link, 45 + 1.5, 6, eight_bits=False).ber < genie_ber(link, 45)


@pytest.mark.parametrize("preset", ["ndc", "sis-aco"])
@pytest.mark.parametrize(
    "changes",
    [{"invert": "2", "skew_ns": 30}, {"led_mhz": "5.6,6.9"}, {"highpass_khz": 250}, {"ppm": -300}],
    ids=str,
)
def test_a_rougher_bench_costs_under_a_decibel(preset, changes):
    link = vlc.Link.load(preset, {"frame.data_symbols": 64})
    snr_db = CLEAN_SNR_DB[preset] - 8
    usual = through_bench(link, snr_db, frames=2).evm_db
    assert through_bench(link, snr_db, frames=2, **changes).evm_db < usual + 1


def test_no_sampling_phase_nulls_the_nyquist_bin():
    link = vlc.Link.load("sis-aco", {"frame.data_symbols": 64, "receiver.clock": "shared"})
    evm_db = [
        through_bench(link, 20, frames=1, ppm=0, start=0.95 + phase / link.frame_samples).evm_db
        for phase in np.arange(8) / 8
    ]
    assert np.ptp(evm_db) < 1


def test_a_generator_may_repeat_its_samples():
    plain = vlc.Link.load("ndc", {"frame.data_symbols": 64})
    repeated = plain.with_settings({"ofdm.oversampling": 3, "ofdm.sample_rate_hz": 3 * RATE})
    expected = through_bench(plain, 30).evm_db
    assert through_bench(repeated, 30).evm_db == pytest.approx(expected, abs=0.5)
