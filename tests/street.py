# SPDX-License-Identifier: GPL-3.0-or-later
"""A street between two flat walls, traced by the method of images into a JSON ray file."""

import itertools
import json

import numpy as np

C = 299_792_458.0
CARRIER = 3.6e9
MAST = np.array([0.0, 2.0, 6.0])  # The street runs along x, which is broadside.
WALLS_Y = (-9.0, 11.0)
PERMITTIVITY = 5.2  # Concrete.


def fresnel(cosine, parallel):
    inside = np.sqrt(PERMITTIVITY - 1 + cosine**2)
    outside = cosine * (PERMITTIVITY if parallel else 1)
    return (outside - inside) / (outside + inside)


def angles_deg(vector):
    azimuth, zenith = (
        np.arctan2(vector[1], vector[0]),
        np.arccos(vector[2] / np.linalg.norm(vector)),
    )
    return np.degrees(azimuth), np.degrees(zenith)


def paths_to(place, bounces=3):
    """Each path of vertically polarised waves, the direct one first."""
    found = []
    for walls, first, ground in itertools.product(range(bounces + 1), (0, 1), (0, 1)):
        if walls + ground > bounces or (first and not walls):
            continue
        image = MAST * [1, 1, (-1) ** ground]
        for count in range(walls):
            image[1] = 2 * WALLS_Y[(first + count) % 2] - image[1]
        travel = place - image
        length = np.linalg.norm(travel)
        cosines = abs(travel) / length
        gain = fresnel(cosines[1], False) ** walls * fresnel(cosines[2], True) ** ground
        aod, zod = angles_deg(travel * [1, (-1) ** walls, (-1) ** ground])
        aoa, zoa = angles_deg(-travel)
        path = {"delay_s": length / C, "gain_re": gain * C / CARRIER / (4 * np.pi * length)}
        path |= {"gain_im": 0.0, "aod_deg": aod, "zod_deg": zod, "aoa_deg": aoa, "zoa_deg": zoa}
        found.append(path | {"bounces": walls + ground})
    return sorted(found, key=lambda path: path["delay_s"])


def scene(places):
    return {
        "frequency_hz": CARRIER,
        "tx_position_m": MAST.tolist(),
        "suggested_broadside_azimuth_deg": 0.0,
        "receivers": [
            {"rx_position_m": list(at), "paths": paths_to(np.array(at))} for at in places
        ],
    }


def write_street(path, receivers=40):
    """Write receivers from 20 to 100 m down the street, at least 2 m from its walls."""
    low, high = [20, WALLS_Y[0] + 2, 1.5], [100, WALLS_Y[1] - 2, 1.5]
    places = np.random.default_rng(0).uniform(low, high, (receivers, 3))
    path.write_text(json.dumps(scene(places.tolist())))
    return path
