# SPDX-License-Identifier: GPL-3.0-or-later
import struct
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.geocast import InputError, Time
from gnuradio.geocast.recordings import open_recording, recording_source

SAMPLES = np.array([0.5 - 0.25j, -1 + 0.75j, 0.125j], np.complex64)
PARTS = SAMPLES.view(np.float32).astype(float)


def stored(kind, bits, order="<"):
    values = PARTS if kind == "f" else (PARTS + (kind == "u")) * 2 ** (bits - 1)
    return values.astype(f"{order}{kind}{bits // 8}").tobytes()


def chunk(name, body, size=None):
    return (
        name
        + struct.pack("<I", len(body) if size is None else size)
        + body
        + b"\0" * (len(body) % 2)
    )


def wav(path, *chunks, code=1, channels=2, bits=16, riff=b"RIFF", extra=b""):
    frame = channels * bits // 8
    header = struct.pack("<HHIIHH", code, channels, 2_000_000, 2_000_000 * frame, frame, bits)
    path.write_bytes(chunk(riff, b"WAVE" + chunk(b"fmt ", header + extra) + b"".join(chunks)))
    return path


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("part", ["f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"])
def test_every_complex_sigmf_datatype(play, sigmf_pair, part, order):
    kind, bits = part[0], int(part[1:])
    datatype = f"c{part}" + (f"_{order}" if bits > 8 else "")
    path = sigmf_pair(stored(kind, bits, "<" if order == "le" else ">"), datatype=datatype)
    # Unsigned samples have their zero between two codes.
    half_code = (1 + 1j) * 2.0**-bits if kind == "u" else 0
    np.testing.assert_allclose(play(path)[0], SAMPLES + half_code, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "kind", "bits"),
    [("cf32", "f", 32), ("cs16", "i", 16), ("cs8", "i", 8), ("cu8", "u", 8)],
)
def test_raw_files_by_suffix_or_format(play, tmp_path, name, kind, bits):
    for file, format in ((f"a.{name}", None), ("a.bin", name.upper())):
        (tmp_path / file).write_bytes(stored(kind, bits))
        samples, times = play(open_recording(tmp_path / file, format=format), start_time="7.25")
        np.testing.assert_allclose(samples, SAMPLES, atol=0.006)
        assert times == {0: Time(7, 0.25)}


@pytest.mark.parametrize("suffix", ["sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"])
def test_archives(play, sigmf_pair, tmp_path, suffix):
    meta, archive = sigmf_pair(SAMPLES), tmp_path / f"b.{suffix}"
    zipped = suffix.endswith("zip")
    with zipfile.ZipFile(archive, "w") if zipped else tarfile.open(archive, f"w:{suffix[6:]}") as a:
        for file in (meta.with_suffix(".sigmf-data"), meta):
            (a.write if zipped else a.add)(file, f"b/{file.name}")
    np.testing.assert_array_equal(play(archive)[0], SAMPLES)
    archive.write_bytes(archive.read_bytes()[:60])
    with pytest.raises(InputError, match="damaged"):
        open_recording(archive)


def test_either_file_or_the_stem_names_a_pair(sigmf_pair, tmp_path):
    sigmf_pair(SAMPLES)
    for name in ("a", "a.sigmf-data", "a.sigmf-meta"):
        assert open_recording(tmp_path / name).samples == 3


def test_text_in_an_old_code_page_hides_no_samples(sigmf_pair):
    path = sigmf_pair(SAMPLES, author="Zoe")
    path.write_bytes(path.read_bytes().replace(b"Zoe", "Zo\u00eb".encode("cp1252")))
    assert open_recording(path).samples == 3


def test_a_capture_without_sample_start(play, sigmf_pair):
    path = sigmf_pair(SAMPLES, [{"core:datetime": "2001-09-09T01:46:40.729Z"}], version="0.0.2")
    assert play(path)[1] == {0: Time(10**9, 0.729)}


def test_each_capture_has_its_time(play, sigmf_pair):
    captures = [
        {"core:sample_start": 0, "core:datetime": "2001-09-09T01:46:40.000000000125Z"},
        {"core:sample_start": 1, "core:datetime": "2001-09-09T03:46:41.5+02:00"},
        {"core:sample_start": 2},
    ]
    path = sigmf_pair(SAMPLES, captures)
    for options, origin in (
        ({}, Time(10**9, 125e-12)),
        ({"start_time": 5}, Time(5)),
        ({"clock_offset_s": 125e-12}, Time(10**9)),
    ):
        elapsed = [time.since(origin) for time in play(path, **options)[1].values()]
        assert elapsed == pytest.approx([0, 1.5 - 125e-12, 1.5 + 0.5e-6 - 125e-12], abs=1e-14)


def test_global_index_tells_of_lost_samples(play, sigmf_pair):
    captures = [{"core:sample_start": n, "core:global_index": 500_000 * n} for n in (0, 1)]
    assert play(sigmf_pair(SAMPLES, captures))[1] == {0: Time(0), 1: Time(0, 0.25)}


def test_header_and_trailing_bytes_are_skipped(play, sigmf_pair):
    captures = [{"core:sample_start": n, "core:header_bytes": 3} for n in (100, 102)]
    data = b"one" + SAMPLES[:2].tobytes() + b"two" + SAMPLES[2:].tobytes() + b"end"
    path = sigmf_pair(data, captures, trailing_bytes=3, offset=100)
    np.testing.assert_array_equal(play(path)[0], SAMPLES)


def test_one_channel_of_several(play, sigmf_pair):
    path = sigmf_pair(np.arange(6, dtype=np.complex64), num_channels=3)
    assert list(play(path, channel=1)[0]) == [1, 4]
    with pytest.raises(InputError, match="3 channels and the link 4 antennas"):
        play(path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"datatype": "ri16_le", "num_channels": 2}, "not complex samples"),
        ({"datatype": "ci16"}, "byte order"),
        ({"datatype": None}, "core:datatype"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"num_channels": 10**9}, "core:num_channels"),
        ({"captures": [3]}, "captures"),
        ({"captures": [{}, {"core:sample_start": 99}]}, "shorter than its captures"),
        ({"captures": [{"core:sample_start": 2}, {}]}, "order"),
        ({"captures": [{"core:datetime": "2030-02-31T00:00:00Z"}]}, "core:datetime"),
        ({"captures": [{}] * 100_001}, "limit of 100000"),
    ],
)
def test_bad_metadata_is_refused_by_name(sigmf_pair, changes, cause):
    with pytest.raises(InputError, match=f"a.sigmf-meta: .*{cause}"):
        open_recording(sigmf_pair(SAMPLES, **changes))


def test_missing_and_unknown_files_are_named(sigmf_pair, tmp_path):
    meta = sigmf_pair(SAMPLES)
    meta.with_suffix(".sigmf-data").rename(tmp_path / "b.dat")
    with pytest.raises(InputError, match=r"there is no .*a\.sigmf-data"):
        open_recording(meta)
    with pytest.raises(InputError, match=r"b\.dat: .*--format"):
        open_recording(tmp_path / "b.dat")
    with meta.open("wb") as file:
        file.truncate(33 << 20)
    with pytest.raises(InputError, match="limit of 32 MiB"):
        open_recording(meta)


def test_wav_with_many_data_chunks_is_read_whole(play, tmp_path):
    chunks = [chunk(b"kiwi", b"odd") + chunk(b"data", stored("i", 16))] * 700
    np.testing.assert_array_equal(play(wav(tmp_path / "a.wav", *chunks))[0], np.tile(SAMPLES, 700))


def test_wav_encodings(play, tmp_path):
    path = tmp_path / "a.WAV"
    packed = np.frombuffer(stored("i", 32), np.uint8).reshape(-1, 4)[:, 1:].tobytes()
    long_size = chunk(b"ds64", struct.pack("<QQ", 0, 12))
    for chunks, options in (
        ([chunk(b"data", packed)], {"bits": 24}),
        ([chunk(b"data", stored("f", 32))], {"code": 3, "bits": 32}),
        ([chunk(b"data", stored("i", 16))], {"code": 0xFFFE, "extra": bytes(8) + b"\1\0"}),
        ([chunk(b"data", stored("i", 16), size=0)], {}),
        (
            [long_size, chunk(b"data", stored("i", 16), 0xFFFFFFFF), chunk(b"LIST", b"text")],
            {"riff": b"RF64"},
        ),
    ):
        np.testing.assert_array_equal(play(wav(path, *chunks, **options))[0], SAMPLES)


def test_a_cut_file_is_never_short_in_silence(tmp_path, caplog):
    assert open_recording(wav(tmp_path / "a.wav", chunk(b"data", bytes(8), size=40))).samples == 2
    assert "cut short by 32 bytes" in caplog.text
    (tmp_path / "a.cf32").write_bytes(bytes(12))
    assert open_recording(tmp_path / "a.cf32").samples == 1
    assert "middle of a sample" in caplog.text
    with pytest.raises(InputError, match="chunk at byte 52 is damaged"):
        open_recording(wav(tmp_path / "a.wav", chunk(b"data", bytes(64), size=8)))


def test_mono_wav_is_refused(tmp_path):
    with pytest.raises(InputError, match="not complex samples"):
        open_recording(wav(tmp_path / "a.wav", chunk(b"data", bytes(8)), channels=1))


def test_a_file_that_shrinks_ends_the_stream_with_an_error(play, sigmf_pair):
    recording = open_recording(sigmf_pair(SAMPLES))
    sigmf_pair(SAMPLES[:1])
    with pytest.raises(InputError, match="became shorter"):
        play(recording)


def test_memory_does_not_grow_with_the_file(link, tmp_path):
    with (tmp_path / "a.cs16").open("wb") as file:
        file.truncate(128 << 20)
    top, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
    tracemalloc.start()
    source = recording_source(link, tmp_path / "a.cs16")
    top.connect(source, sink)
    top.run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert source.samples == 32 << 20
    assert peak < 16 << 20
