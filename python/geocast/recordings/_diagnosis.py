# SPDX-License-Identifier: GPL-3.0-or-later
"""Why nothing decodes. Each guess is put to the real receiver, on excerpts of the samples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from .._hier import receiver
from ..errors import InputError
from ..link import Link
from . import _excerpts, _symptoms
from ._convert import MAX_RATE_FACTOR, Converter, rate_ratio
from ._excerpts import Excerpt
from ._open import open_recording
from ._playback import Playback, half_band_hz
from ._recording import RAW_FORMATS, Recording

SEARCHED_SAMPLES = 1 << 28
_WIDEST_SEARCH = 0.25  # Of the symbol rate.
_WORST_CRYSTAL = 120e-6
_PADDING_SYMBOLS = 40_000  # Completes a frame that the excerpt cuts, so that it is heard.
_CLIPPED_SHARE = 0.01
_FORMAT_NAMES = {encoding: name for name, encoding in RAW_FORMATS.items()}


class Diagnosis(NamedTuple):
    """The likely cause, and what would mend it."""

    cause: str
    """One line, with any advice that is not among the ``options``."""
    options: dict[str, Any]
    """With these, frames are heard: ``max_cfo`` of the link, ``format`` of ``open_recording``, or
    ``sample_rate``, ``frequency_hz`` and ``swap_iq`` of ``recording_source``."""
    certain: bool = True
    """False if the samples show no fault, and may just hold no frame of this link."""
    harmless: bool = False
    """Whether the options mend a receiver's usual flaw, and overrule nothing that was stated."""
    clipping: bool = False


def diagnose(link: Link, recording: Recording | str | Path, **options: Any) -> Diagnosis | None:
    """Say why a file delivers nothing, given the options of ``recording_source``.

    None means that frames are heard, and that the samples show no fault.
    """
    if not isinstance(recording, Recording):
        recording = open_recording(recording)
    playback = Playback(link, recording, **options)
    if recording._pipe or len(playback.columns) > 1:
        raise InputError(f"{recording.path}: only one channel of a file can be diagnosed")
    return examine(link, _excerpts.of_file(playback, SEARCHED_SAMPLES), raw=recording._raw)


def examine(link: Link, excerpts: Sequence[Excerpt], *, raw: bool) -> Diagnosis | None:
    """Diagnose excerpts, the loudest first. With ``raw``, their format is in doubt too."""
    if not excerpts or len(excerpts[0].samples()) < 256:
        return Diagnosis("there are too few samples for a frame", {}, certain=False)
    loudest = excerpts[0]
    heard = _hear(link, loudest, _symptoms.tidy(loudest.samples()))
    if any(frame.delivered for frame in heard):
        return None
    if raw and (found := _other_format(link, loudest, heard)):
        return found
    clipping = _clipping(loudest)
    if heard:
        return clipping
    found = (
        _direct_current(link, loudest)
        or next(_mistuning(link, excerpts), None)
        or _neighbour(link, loudest)
        or _other_rate(link, loudest)
    )
    if found and clipping:
        return found._replace(cause=f"{clipping.cause}; also, {found.cause}", clipping=True)
    found = found or (_unlikely_format(loudest) if raw else None)
    return found or clipping or _appearance(link, loudest)


class _Samples(gr.sync_block):
    def __init__(self, samples: np.ndarray) -> None:
        gr.sync_block.__init__(self, "samples", None, [np.complex64])
        self._samples = samples

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        piece, self._samples = np.split(self._samples, [len(output_items[0])])
        output_items[0][: len(piece)] = piece
        return len(piece) or -1


def _at_link_rate(link: Link, excerpt: Excerpt, samples: np.ndarray) -> np.ndarray:
    ratio = rate_ratio(excerpt.rate, link.sample_rate)
    converter = Converter(excerpt.rate, ratio, swap_iq=excerpt.swap_iq)
    converter.begin(excerpt.centre_hz - link.carrier)
    return converter.push(samples[: int((1 << 19) / ratio)], last=True)


def _hear(link: Link, excerpt: Excerpt, samples: np.ndarray) -> list[Any]:
    """Return the frames in samples that are taken as the excerpt says."""
    padding = np.zeros(_PADDING_SYMBOLS * link.sps, np.complex64)
    source = _Samples(np.concatenate([_at_link_rate(link, excerpt, samples), padding]))
    frames: list[Any] = []
    top = gr.top_block()
    top.connect(source, receiver(link, on_frame=frames.append))
    top.run()
    return frames


def _without_dc(excerpt: Excerpt) -> np.ndarray:
    samples = _symptoms.tidy(excerpt.samples())
    return samples - np.complex64(samples.mean(dtype=complex))


def _search(link: Link, excerpt: Excerpt) -> list[Any]:
    wide = link.replace(max_cfo=_WIDEST_SEARCH * link.symbol_rate)
    return _hear(wide, excerpt, _without_dc(excerpt))


def _merit(frames: list[Any]) -> tuple[int, float]:
    snrs_db = [min(frame.snr_db, 60) for frame in frames]
    return sum(frame.delivered for frame in frames), max(snrs_db, default=-math.inf)


def _other_format(link: Link, excerpt: Excerpt, heard: list[Any]) -> Diagnosis | None:
    """Taken with the wrong sign, bytes may still yield a header, though with much noise."""
    taken, likely = _FORMAT_NAMES[excerpt.encoding], _symptoms.likely_format(excerpt.data)
    if likely == taken:
        return None
    for name in [likely] if likely else [name for name in RAW_FORMATS if name != taken]:
        delivered, snr_db = _merit(_search(link, excerpt._replace(encoding=RAW_FORMATS[name])))
        if delivered or snr_db > _merit(heard or _search(link, excerpt))[1] + 6:
            return Diagnosis(f"the sample format is {name}, not {taken}", {"format": name})
    return None


def _unlikely_format(excerpt: Excerpt) -> Diagnosis | None:
    taken, likely = _FORMAT_NAMES[excerpt.encoding], _symptoms.likely_format(excerpt.data)
    if likely in (None, taken):
        return None
    return Diagnosis(f"the sample format looks like {likely}, not {taken}", {"format": likely})


def _clipping(excerpt: Excerpt) -> Diagnosis | None:
    share = _symptoms.clipped_share(_symptoms.tidy(excerpt.samples()), excerpt.encoding)
    if share < _CLIPPED_SHARE:
        return None
    cause = f"the receiver is clipping, in {share:.0%} of the loudest samples; lower its gain"
    return Diagnosis(cause, {}, clipping=True)


def _direct_current(link: Link, excerpt: Excerpt) -> Diagnosis | None:
    samples = _without_dc(excerpt)
    offset = abs(_symptoms.tidy(excerpt.samples()).mean(dtype=complex))
    if offset > 0.1 * samples.std() and _hear(link, excerpt, samples):
        return Diagnosis("a DC offset hides the frames; tune the receiver beside the channel", {})
    return None


def _mistuning(link: Link, excerpts: Sequence[Excerpt]) -> Iterator[Diagnosis]:
    """Search around the carrier, and then around the strongest signals, with I and Q both ways."""
    for excerpt in excerpts:
        for swap_iq in (excerpt.swap_iq, not excerpt.swap_iq):
            if frames := _search(link, tried := excerpt._replace(swap_iq=swap_iq)):
                yield _retuned(link, excerpt, tried, frames)
    excerpt = excerpts[0]
    for hump in _spectrum(link, excerpt).humps(link.symbol_rate / excerpt.rate, 3):
        for swap_iq in (False, True):
            centre_hz = link.carrier + hump * excerpt.rate * (1 if swap_iq else -1)
            tried = excerpt._replace(swap_iq=swap_iq, centre_hz=centre_hz)
            if frames := _search(link, tried):
                yield _retuned(link, excerpt, tried, frames)


def _retuned(link: Link, taken: Excerpt, tried: Excerpt, frames: list[Any]) -> Diagnosis:
    offset_hz = float(np.median([frame.frequency_offset_hz for frame in frames]))
    offset_hz += taken.centre_hz - tried.centre_hz
    causes, options, harmless = [], dict[str, Any](), True
    if tried.swap_iq != taken.swap_iq:
        causes.append("I and Q are swapped" if tried.swap_iq else "I and Q are not swapped")
        options["swap_iq"], harmless = tried.swap_iq, tried.swap_iq
    if abs(offset_hz) > 0.9 * max(link.max_cfo, 0.002 * link.symbol_rate):
        share, widest_hz = abs(offset_hz) / link.carrier, _WIDEST_SEARCH * link.symbol_rate
        drift_hz = 0.1 * abs(offset_hz) + 0.004 * link.symbol_rate
        if share > _WORST_CRYSTAL and abs(offset_hz) > widest_hz:
            causes.append(f"the frames are {offset_hz / 1e3:+.4g} kHz beside the channel")
            harmless = False
        else:
            causes.append(
                f"the carrier is {offset_hz / 1e3:+.4g} kHz off, or {share * 1e6:.2g} ppm"
            )
        if abs(offset_hz) + drift_hz < widest_hz:
            options["max_cfo"] = math.ceil(abs(offset_hz) + drift_hz)
        else:
            options["frequency_hz"] = round(taken.centre_hz - offset_hz)
            if harmless:
                options["max_cfo"] = max(link.max_cfo, math.floor(min(drift_hz, widest_hz)))
    if not causes:
        return Diagnosis("a frame begins, but is cut short or too weak", {}, certain=False)
    return Diagnosis(", and ".join(causes), options, harmless=harmless)


def _neighbour(link: Link, excerpt: Excerpt) -> Diagnosis | None:
    moved = _at_link_rate(link, excerpt, _without_dc(excerpt))
    spectrum, frequencies = np.fft.fft(moved), np.fft.fftfreq(len(moved), 1 / link.sample_rate)
    beside = np.abs(frequencies) > half_band_hz(link)
    if np.linalg.norm(spectrum[beside]) <= np.linalg.norm(spectrum[~beside]):
        return None
    at_hz = frequencies[np.argmax(np.abs(spectrum) * beside)]
    plain = Excerpt(b"", excerpt.encoding, link.sample_rate, link.carrier)
    if not _hear(link, plain, np.fft.ifft(spectrum * ~beside).astype(np.complex64)):
        return None
    cause = f"a signal {at_hz / 1e3:+.4g} kHz beside the channel hides the frames; filter it out"
    return Diagnosis(cause, {})


def _other_rate(link: Link, excerpt: Excerpt) -> Diagnosis | None:
    middle, width = _spectrum(link, excerpt).main_band()
    line = _symptoms.symbol_rate(_without_dc(excerpt), width)
    best: tuple[tuple[int, float], float] = ((0, -math.inf), 0)
    # The line has a mirror image, and rectangular pulses have no line.
    rates = [link.symbol_rate / line, link.symbol_rate / max(1 - line, line), link.sample_rate]
    for rate in dict.fromkeys(usual for guess in rates for usual in _round_rates(guess)):
        if rate != excerpt.rate and 1 / MAX_RATE_FACTOR < link.sample_rate / rate <= link.sps:
            centre_hz = link.carrier + middle * rate * (1 if excerpt.swap_iq else -1)
            delivered, snr_db = _merit(
                _search(link, excerpt._replace(rate=rate, centre_hz=centre_hz))
            )
            if delivered > best[0][0] or snr_db > best[0][1] + 1:
                best = (delivered, snr_db), rate
    if not (rate := best[1]):
        return None
    cause = (
        f"the sample rate is {rate / 1e6:.9g} MS/s, not {excerpt.rate / 1e6:.9g}, or else the "
        f"symbol rate is {link.symbol_rate * excerpt.rate / rate / 1e3:.4g} kBd"
    )
    return Diagnosis(cause, {"sample_rate": rate})


def _round_rates(rate: float) -> list[float]:
    """Return the rates near a measured one that a radio is likely to have, the simplest first."""
    rounded = [float(f"{rate:.2g}"), round(rate / 64e3) * 64e3, float(f"{rate:.3g}")]
    return [near for near in rounded if abs(near / rate - 1) < 2e-3] or [float(f"{rate:.4g}")]


def _spectrum(link: Link, excerpt: Excerpt) -> _symptoms.Spectrum:
    bins = 1 << math.ceil(math.log2(max(64 * excerpt.rate / link.symbol_rate, 512)))
    return _symptoms.Spectrum(_without_dc(excerpt), bins)


def _appearance(link: Link, excerpt: Excerpt) -> Diagnosis:
    """Describe samples in which no guess found a frame."""
    samples = _without_dc(excerpt)
    if np.mean(np.isfinite(excerpt.samples())) < 0.5:
        return Diagnosis("most samples are not numbers; the recorder is at fault", {})
    if not samples.any():
        return Diagnosis("the samples never change; the receiver delivered nothing", {})
    if excerpt.encoding.kind != "f" and samples.std() < 2.0 ** (1 - 8 * excerpt.encoding.size):
        return Diagnosis("the level is below one step of the converter; raise the gain", {})
    powers = _symptoms.block_powers(samples)
    strongest = _spectrum(link, excerpt).strongest()
    if strongest is None and powers.max() < 2 * np.median(powers):
        cause = "nothing stands out from the noise; check the transmitter, frequency and antenna"
        return Diagnosis(cause, {}, certain=False)
    at_hz = (strongest or 0) * excerpt.rate * (-1 if excerpt.swap_iq else 1)
    at_hz += excerpt.centre_hz - link.carrier
    if strongest and abs(at_hz) > half_band_hz(link):
        cause = f"the strongest signal is {at_hz / 1e3:+.4g} kHz beside the channel, and no frame"
        return Diagnosis(f"{cause} was found there; check the frequency", {}, certain=False)
    cause = "a signal is in the channel, but holds no frame of this link; check the symbol rate"
    return Diagnosis(cause, {}, certain=False)
