"""The counter-based generator, and the keys of names."""

import numpy as np
import pytest
from scipy import stats

import quakerisk as qr
from quakerisk import _core

ONES = 0xFFFFFFFF


# The known answers of Random123 (Salmon et al. 2011).
@pytest.mark.parametrize(
    ("generator", "counter", "key", "expected"),
    [
        (_core.philox2x32, [0, 0], 0, [0xFF1DAE59, 0x6CD10DF2]),
        (_core.philox2x32, [ONES, ONES], ONES, [0x2C3F628B, 0xAB4FD7AD]),
        (_core.philox2x32, [0x243F6A88, 0x85A308D3], 0x13198A2E, [0xDD7CE038, 0xF62A4C12]),
        (_core.philox4x32, [0] * 4, [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        (_core.philox4x32, [ONES] * 4, [ONES] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    ],
)
def test_known_answers(generator, counter, key, expected):
    assert generator(counter, key) == expected


def test_vector_normals_are_the_quantiles_of_scalar_philox(instruction_set):
    lon, lat, seed, size = -71.5, -33.0, 7, 20_000
    drawn = qr.sample_residuals([lon], [lat], ["PGA"], n=size, seed=seed)[:, 0, 0]
    place = _core.philox4x32(np.array([lon, lat]).view("<u4").tolist(), [0, 0])
    within_event_purpose = 2 << 24
    streams = [_core.philox4x32([event, 0, 0, within_event_purpose], [seed, 0]) for event in range(size)]
    counters = [[stream[0] ^ place[0], stream[1] ^ place[1]] for stream in streams]
    bits = np.array([_core.philox2x32(counter, 0)[0] for counter in counters])
    tail_chances = (bits % 2**31 + 0.5) / 2**32
    signs = np.where(bits >> 31, -1, 1)
    expected = signs * stats.norm.isf(tail_chances)
    assert np.abs(expected).max() > 3.5
    np.testing.assert_allclose(drawn, expected, atol=2e-6)


def test_names_get_distinct_keys():
    names = [f"asset-{i}" for i in range(50_000)] + ["a", "a\0", "\0a", "007", "7", "ñ"]
    assert len(set(_core.item_keys(names).tolist())) == len(names)
