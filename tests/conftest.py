# SPDX-License-Identifier: GPL-3.0-or-later
def pytest_addoption(parser):
    parser.addoption("--soak", action="store_true", help="feed the receiver 1e9 samples of clutter")
