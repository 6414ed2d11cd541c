# SPDX-License-Identifier: GPL-3.0-or-later
"""Device arguments as UHD and SoapySDR both write them: ``key=value,key=value``."""


def split_arguments(device: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in device.split(",") if item.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}
