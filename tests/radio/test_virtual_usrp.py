# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP behaves as UHD's source says, seen through gr-uhd's own blocks."""

import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu, uhd
from gnuradio.geocast import Link
from gnuradio.geocast.radio._virtual import complete_arguments

C = 299_792_458
CARRIER = 915e6
IDEAL = {"ramp_up": 0, "ramp_down": 0}
_KEPT = []  # usrp_sink aborts the process if the block that hears its reports goes first.


def opened(arguments, rate, channels=0, policy=""):
    """Return a usrp_sink with so many channels, or else a usrp_source."""
    link = Link(antennas=max(channels, 2), offsets="none", carrier=CARRIER, snr=100)
    link = link.replace(symbol_rate=rate / link.sps)
    typed = dict(item.split("=") for item in arguments.split(","))
    complete = complete_arguments(typed, link, transmits=channels > 0)
    address = ",".join(f"{key}={value}" for key, value in complete.items())
    stream = uhd.stream_args("fc32", args=policy, channels=list(range(channels or 1)))
    block = (
        uhd.usrp_sink(address, stream, "length") if channels else uhd.usrp_source(address, stream)
    )
    block.set_samp_rate(rate)
    for channel in range(channels or 1):
        block.set_center_freq(CARRIER, channel)
    return block


def take_pps(block, second=100):
    block.set_time_next_pps(uhd.time_spec(second, 0.0))
    block.get_time_last_pps()  # Before streaming, each reading lets a second pass.


def error_ns(block):
    return block.get_mboard_sensor("time_error_ns").to_real()


def events(reports):
    found = []
    for n in range(reports.num_messages()):
        event = pmt.cdr(reports.get_message(n))
        code, time = (
            pmt.dict_ref(event, pmt.intern(k), pmt.PMT_NIL) for k in ("event_code", "time_spec")
        )
        found.append((sum(pmt.to_python(time)), str(pmt.car(code))))
    return found


@pytest.fixture
def exchange(until):
    def run(sink, source, bursts):
        """Send (first sample, samples) pairs. Return the reports, and what was heard from the
        time of sample 0 on, scaled by the gain of the chain."""
        sender, reports = (
            pdu.pdu_to_tagged_stream(gr.types.complex_t, "length"),
            blocks.message_debug(),
        )
        sender.set_min_output_buffer(1 << 16)
        heard, top = blocks.vector_sink_c(), gr.top_block()
        _KEPT.extend([reports, sink])
        top.connect(sender, sink)
        top.connect(source, heard)
        top.msg_connect(sink, "async_msgs", reports, "store")
        take_pps(sink)
        take_pps(source)
        sink.start()  # From here on, the air waits for whoever has read the time.
        start_s = np.ceil(sink.get_time_now().get_real_secs() * 100 + 3) / 100
        source_s = source.get_time_now().get_real_secs()
        source.set_start_time(uhd.time_spec(start_s + round(source_s - start_s)))
        # Reports keep their order, so that of a last, silent burst shows that all have come.
        bursts = [*bursts, (round(0.04 * sink.get_samp_rate()), [0])]
        for first, samples in bursts:
            second, fraction = divmod(start_s + first / sink.get_samp_rate(), 1)
            time = pmt.make_tuple(pmt.from_uint64(int(second)), pmt.from_double(fraction))
            meta = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), time)
            data = pmt.init_c32vector(len(samples), list(map(complex, samples)))
            sender.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(meta, data))
        top.start()
        try:
            until(lambda: sink.nitems_read(0) == sum(len(samples) for _, samples in bursts))
            until(lambda: sink.get_time_now().get_real_secs() > start_s + 0.05)
            until(lambda: heard.nitems_read(0) > 0.02 * source.get_samp_rate())
            until(lambda: any(time_s > start_s + 0.039 for time_s, _ in events(reports)))
        finally:
            top.stop()
            top.wait()
        gain = sink.get_sensor("chain_gain", 0).to_real()
        return [code for _, code in events(reports)[:-1]], np.array(heard.data()) / gain

    return run


def near(virtual, **options):
    """The arguments of a receiver that is so close that its samples are the transmitter's."""
    return virtual(**({"range": 0.001, "clock_error": 0, "dc": -200} | options))


def test_bursts_need_idle_clocks_between_them(virtual, exchange):
    ack, late = "burst_ack", "time_error"
    for model, gap, expected in [
        ({"model": "n310"}, 0, [ack] + [late] * 5),
        ({}, 0, [ack] + [late] * 5),
        ({"model": "b210"}, 0, [ack, late] * 3),
        ({}, 2, [ack] * 6),
        ({"burst_gap": "10us"}, 9, [ack] + [late] * 5),
    ]:
        sink = opened(virtual(**model, **IDEAL), 1e6, 1, "underflow_policy=next_burst")
        bursts = [(n * (500 + gap), [0.5] * 500) for n in range(6)]
        codes, heard = exchange(sink, opened(near(virtual), 1e6), bursts)
        assert codes == expected, model
        assert [abs(heard[first + 250]) > 0.4 for first, _ in bursts] == [c == ack for c in codes]


def test_the_chain_comes_on_slowly_and_cuts_the_end_off(virtual, exchange):
    for options, up_us, down_us in [
        ({}, 20, 10),
        ({"ramp_up": "0.3ms", "ramp_down": "70us"}, 300, 70),
    ]:
        sink, source = opened(virtual(**options), 1e6, 1), opened(near(virtual), 1e6)
        _, heard = exchange(sink, source, [(0, [0.5] * 5000)])
        time_us = np.arange(5100)
        expected = 0.5 * np.minimum(time_us / up_us, 1) * (time_us < 5000 - down_us)
        assert abs(heard[:5100]) == pytest.approx(expected, abs=0.005)


def test_only_a_b210_obeys_the_underflow_policy(virtual, exchange):
    for model, policy, expected in [
        ("b210", "next_burst", ["underflow"]),
        ("b210", "next_packet", ["underflow", "time_error", "burst_ack"]),
        ("x310", "next_burst", ["underflow", "time_error", "burst_ack"]),
    ]:
        sink = opened(virtual(model=model, underflow=1), 1e6, 1, f"underflow_policy={policy}")
        codes, heard = exchange(sink, opened(near(virtual), 1e6), [(0, [0.5] * 12000)])
        assert codes == expected
        levels = abs(heard[[1000, 3000, 11000]])
        assert levels == pytest.approx([0.5, 0, 0.5 * (len(expected) > 1)], abs=0.01)


def test_a_b210_has_a_fractional_clock(virtual):
    def clock_hz(wanted):
        return opened(virtual(model="b210", master_clock_rate=wanted), 1e6).get_clock_rate()

    assert clock_hz(30.72e6) == pytest.approx(30_720_000.0239, abs=1e-4)
    assert clock_hz(61.44e6) == pytest.approx(61_440_000.0479, abs=1e-4)
    for megahertz in (16, 20, 24, 25, 32, 40, 48, 50):
        assert clock_hz(megahertz * 1e6) == megahertz * 1e6
    source = opened(virtual(model="b210", master_clock_rate=30.72e6), 7.68e6)
    assert source.get_samp_rate() == source.get_clock_rate() / 4
    assert source.get_usrp_info(0).get("mboard_id") == "B210"


def test_a_b210_takes_the_pps_on_a_tick_that_differs_at_each_opening(virtual):
    errors_ns = {"b210": [], "x310": []}
    for model, seed in itertools.product(errors_ns, range(20)):
        clock = {"master_clock_rate": 25e6} if model == "b210" else {}
        source = opened(virtual(model=model, seed=seed, clock_error=0, **clock), 1e6)
        take_pps(source)
        errors_ns[model].append(error_ns(source))
    assert errors_ns["x310"] == pytest.approx([0] * 20, abs=1e-3)
    assert -40 <= min(errors_ns["b210"]) < -30 < -10 < max(errors_ns["b210"]) <= 0


def test_a_b210_chooses_its_clock_again_for_a_streamer_of_two_channels(virtual):
    for rate, clock_hz in [(25e6, 25e6), (30.72e6, 30.72e6), (12.5e6, 50e6), (1e6, 32e6)]:
        assert opened(virtual(model="b210"), rate).get_clock_rate() == pytest.approx(clock_hz)

    automatic = opened(virtual(model="b210"), 7.68e6, 2)
    fixed = opened(virtual(model="b210", master_clock_rate=30.72e6), 7.68e6, 2)
    assert automatic.get_clock_rate() == pytest.approx(61.44e6)
    for sink, seconds in (automatic, 2e6), (fixed, 1e6):
        take_pps(sink, 1_000_000)
        sink.start()
        sink.stop()
        assert sink.get_clock_rate() == pytest.approx(30.72e6)
        assert sink.get_time_now().get_real_secs() == pytest.approx(seconds, rel=1e-4)
    assert abs(error_ns(fixed)) < 50

    with pytest.raises(RuntimeError, match=r"exceeds the maximum of 30\.72"):
        opened(virtual(model="b210", master_clock_rate=40e6), 1e6, 2).start()


def test_the_dc_spike_lies_at_the_lo(virtual):
    source = opened(virtual(dc=-20), 1e6)
    for offset_hz, level in [(0, 0.1), (250e3, 0.1), (-125e3, 0.1), (600e3, 0)]:
        source.set_center_freq(uhd.tune_request(CARRIER, offset_hz), 0)
        top, head, heard = gr.top_block(), blocks.head(8, 1000), blocks.vector_sink_c()
        top.connect(source, head, heard)
        top.run()
        top.disconnect_all()
        tone = np.exp(2j * np.pi * offset_hz * np.arange(1000) / 1e6)
        assert abs(np.vdot(tone, heard.data())) / 1000 == pytest.approx(level, abs=1e-3)


def test_phase_and_clock_drift(virtual, until):
    sink = opened(virtual(phase_drift="0/10/-4", clock_drift="2us"), 1e6, 3)
    sink.start()

    def reading():
        before_s = sink.get_time_now().get_real_secs()
        phases = [sink.get_sensor("chain_phase_rad", n).to_real() for n in range(3)]
        return before_s, np.array(phases), error_ns(sink)

    first = reading()
    until(lambda: sink.get_time_now().get_real_secs() > first[0] + 0.5)
    elapsed_s, turned, gained_ns = (b - a for a, b in zip(first, reading(), strict=True))
    sink.stop()
    drifts = np.angle(np.exp(1j * turned), deg=True) / elapsed_s
    assert drifts == pytest.approx([0, 10, -4], rel=0.02)
    assert gained_ns / elapsed_s == pytest.approx(2000, rel=0.02)


def test_a_receiver_hears_any_rate_from_any_site(virtual, exchange):
    # 300 m east and 400 m north of the array.
    site, place = {"east": -100, "north": 50, "heading": 70}, {"east": 200, "north": 450}

    def pulse(time_s):
        return 0.5 * np.exp(-(((time_s - 4e-3) / 30e-6) ** 2) + 2j * np.pi * 1e5 * time_s)

    for rate in (1e6, 0.4e6, 2.5e6):
        sink = opened(virtual(**site), 1e6, 1)
        source = opened(virtual(clock_error=0, dc=-200, **place), rate)
        _, heard = exchange(sink, source, [(0, pulse(np.arange(8000) / 1e6))])
        delay_s = 500 / C + sink.get_sensor("chain_delay_ns", 0).to_real() * 1e-9
        expected = pulse(np.arange(round(8e-3 * rate)) / rate - delay_s)
        turn = np.exp(1j * np.angle(np.vdot(expected, heard[: len(expected)])))
        assert abs(heard[: len(expected)] - turn * expected).max() < 0.003, rate
