"""Prints seeded random values as [pickle in base64, repr] pairs, for each protocol."""
import base64
import datetime as dt
import json
import pickle
import random
import struct
import sys

rng = random.Random(int(sys.argv[1]))
ALPHABET = 'ab z\'"\\\n\t\r\x00\x1b\x7f\x85\xa0\xad\xe9\u0416\u200b\u202e\u4e2d\ud800\U0001f600\U000e0001'


def scalar():
    return rng.choice([
        lambda: rng.choice([None, True, False]),
        lambda: rng.choice([-1, 1]) * (2 ** rng.choice([0, 7, 8, 15, 16, 31, 32, 40, 53, 63, 70, 2100]) + rng.randint(-1, 1)),
        lambda: struct.unpack('d', rng.randbytes(8))[0],
        lambda: rng.choice([0.0, -0.0, 1.0, 1e15, 1e16, 1e-4, 1e-5, 0.1, float('inf'), float('-inf')]),
        lambda: complex(rng.choice([0, 1.5, -2]), rng.choice([0, -1, 1e20])),
        lambda: ''.join(rng.choices(ALPHABET, k=rng.choice([0, 1, 5, 300]))),
        lambda: rng.randbytes(rng.choice([0, 1, 9, 300])),
        lambda: dt.datetime(rng.randint(1, 9999), 2, 28, rng.randint(0, 23), 5, rng.choice([0, 9]), rng.choice([0, 999999]),
                            rng.choice([None, dt.timezone.utc, dt.timezone(dt.timedelta(hours=-3), 'X')])),
        lambda: rng.choice([dt.date(2026, 1, 31), dt.time(8, 0), dt.time(0, 0, 0, 5), dt.timedelta(0), dt.timedelta(-1, 5, 7)]),
    ])()


def value(depth):
    size = rng.choice([0, 1, 2, 3, 5])
    if depth == 0:
        return scalar()
    return rng.choice([
        scalar,
        lambda: bytearray(rng.randbytes(size)),
        lambda: [value(depth - 1) for _ in range(size)],
        lambda: [value(depth - 1)] * size,
        lambda: tuple(value(depth - 1) for _ in range(size)),
        lambda: {scalar(): value(depth - 1) for _ in range(size)},
        lambda: {scalar() for _ in range(size)},
        lambda: frozenset(scalar() for _ in range(size)),
    ])()


values = [value(3) for _ in range(int(sys.argv[2]))]
print(json.dumps([[base64.b64encode(pickle.dumps(item, protocol)).decode(), repr(item)] for item in values for protocol in range(2, 6)]))
