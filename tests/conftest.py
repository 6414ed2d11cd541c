# SPDX-License-Identifier: GPL-3.0-or-later
import signal

pytest_plugins = ["slowness"]

# A shell starts its background jobs with Ctrl-C ignored, which a test's processes would inherit.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--soak", action="store_true", help="feed the receiver 1e9 samples of clutter")
