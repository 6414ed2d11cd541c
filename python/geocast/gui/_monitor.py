# SPDX-License-Identifier: GPL-3.0-or-later
"""Delivery, BER and the messages themselves."""

from __future__ import annotations

import threading
import time
from collections import deque
from typing import NamedTuple

from PyQt5 import QtCore, QtWidgets

from .._terminal import printable
from .._values import naming, number, whole
from ..companion._messages import Heard, PduSink
from ..link import Link
from ..link.framing import CODE_RATES, MODULATIONS
from ..reception import strong_enough
from ._parts import named_label, refresh_with

_LINES = 200
_SHOWN_CHARACTERS = 500


class _Outcome(NamedTuple):
    delivered: bool
    bits: int
    bit_errors: int
    too_weak: bool
    message_id: int


class frame_monitor(PduSink):
    """Shows in ``widget`` what a receiver's port ``reports`` tells.

    Delivery and BER are over the latest ``frames`` frames, of which all that carry one message to
    its boxes, or from its sites, count as one. The BER needs the ``message`` that was sent. After
    ``silence_s`` without a frame it says that nothing is heard.
    """

    def __init__(
        self,
        *,
        message: bytes | str = "",
        frames: int = 50,
        silence_s: float = 3.0,
        title: str = "",
    ) -> None:
        super().__init__("frame_monitor", "reports")
        with naming("frames"):
            self._recent: deque[_Outcome] = deque(maxlen=whole(frames, 1, 100_000))
        with naming("silence"):
            self._silence_s = number(silence_s, "s", 0.1)
        self._lock = threading.Lock()
        self._heard = self._delivered = 0
        self._heard_at = self._whole_at = self._part_at = -float("inf")
        self._snr_db: float | None = None
        self._lines: deque[tuple[bytes, int]] = deque(maxlen=_LINES)
        self._lines_shown_at = 0
        self.set_message(message)
        self._lay_out(title)
        refresh_with(self.widget, self._refresh)

    def set_message(self, message: bytes | str) -> None:
        """Say what is being sent, and start the BER anew. An empty message shows no BER."""
        with self._lock:
            self._sent = message.encode(errors="replace") if isinstance(message, str) else message
            self._recent.clear()

    def _lay_out(self, title: str) -> None:
        self.widget = QtWidgets.QGroupBox(title)
        form = QtWidgets.QFormLayout()
        self._verdict = named_label("verdict")
        self._verdict.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        form.addRow(self._verdict)
        self._labels = {}
        for name in ("Delivered", "BER", "SNR"):
            self._labels[name] = named_label(name)
            form.addRow(f"{name}:", self._labels[name])
        # Anyone may have sent the text, and a QLabel or a QTextEdit would obey its markup.
        self._text = QtWidgets.QPlainTextEdit()
        self._text.setReadOnly(True)
        self._text.setPlaceholderText("No message yet")
        self._text.setMinimumHeight(40)
        self._text.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Ignored)
        column = QtWidgets.QVBoxLayout(self.widget)
        column.addLayout(form)
        column.addWidget(self._text, 1)

    def _take(self, heard: Heard) -> None:
        payload = heard.payload
        with self._lock:
            self._heard_at, self._snr_db = time.monotonic(), heard.snr_db
            if heard.incomplete:
                self._part_at = self._heard_at
            if heard.sounding or heard.repeated or heard.incomplete:
                return
            self._whole_at = self._heard_at
            bits = errors = 0
            if len(payload) == len(self._sent):
                bits = 8 * len(payload)
                errors = (
                    int.from_bytes(payload, "big") ^ int.from_bytes(self._sent, "big")
                ).bit_count()
            weak = _too_weak(heard, len(payload))
            self._count(_Outcome(heard.delivered, bits, errors, weak, heard.message_id))
            if heard.delivered:
                self._delivered += 1
                repeated = self._lines and self._lines[-1][0] == payload
                self._lines.append((payload, self._lines.pop()[1] + 1 if repeated else 1))

    def _count(self, outcome: _Outcome) -> None:
        """A message that is sent to many boxes counts once: even in its zone, most of them fail."""
        for earlier in reversed(self._recent) if outcome.message_id else ():
            if earlier.message_id == outcome.message_id:
                if outcome.delivered and earlier.delivered:
                    break  # No repeat gets here, so it has been sent again.
                if outcome.delivered:
                    self._recent[self._recent.index(earlier)] = outcome
                return
        self._recent.append(outcome)
        self._heard += 1

    def _refresh(self) -> None:
        with self._lock:
            recent, lines = list(self._recent), list(self._lines)
            heard, delivered = self._heard, self._delivered
        good, bits, errors, weak = (sum(outcome[n] for outcome in recent) for n in range(4))
        verdict, colour = self._judge(good, weak, len(recent))
        if verdict != self._verdict.text():
            self._verdict.setText(verdict)
            self._verdict.setStyleSheet(
                f"background: {colour}; color: white; font-weight: bold; padding: 4px"
            )
        self._labels["Delivered"].setText(
            f"{good} of the last {len(recent)} frames; {delivered} of {heard} in all"
        )
        self._labels["BER"].setText(
            f"{errors / bits:.2g} ({errors} of {bits} bits)" if bits else "not measured"
        )
        self._labels["SNR"].setText("" if self._snr_db is None else f"{self._snr_db:.1f} dB")
        if delivered != self._lines_shown_at:
            self._lines_shown_at = delivered
            self._show(lines)

    def _judge(self, good: int, weak: int, frames: int) -> tuple[str, str]:
        if time.monotonic() - self._heard_at > self._silence_s:
            return "Nothing heard", "#616161"
        if self._part_at - self._whole_at > self._silence_s:
            return "Heard, but not from every site", "#b26a00"
        if not frames:
            return "Heard, no data yet", "#616161"
        if not good and 2 * weak > frames:
            return "Heard, but too weak", "#6a1b9a"
        if not good:
            return "Heard, but outside the zone", "#b71c1c"
        return ("Delivered", "#1b7f3b") if good >= 0.9 * frames else ("Some delivered", "#b26a00")

    def _show(self, lines: list[tuple[bytes, int]]) -> None:
        bar = self._text.verticalScrollBar()
        following, place = bar.value() == bar.maximum(), bar.value()
        self._text.setPlainText("\n".join(_line(*line) for line in lines))
        bar.setValue(bar.maximum() if following else place)


def _too_weak(heard: Heard, payload_bytes: int) -> bool:
    if heard.delivered or heard.snr_db is None:
        return False
    modulation = heard.modulation if heard.modulation in MODULATIONS else Link.modulation
    code_rate = heard.code_rate if heard.code_rate in CODE_RATES else None
    return not strong_enough(heard.snr_db, modulation, max(payload_bytes, 1), code_rate)


def _line(payload: bytes, repeats: int) -> str:
    text = printable(payload[: 4 * _SHOWN_CHARACTERS])
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "\u2026"
    return f"{repeats}\u00d7  {text}"
