"""The outcomes of a check, and the data types of RFC 4251 §5."""

import json
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import ec

HERE = Path(__file__).resolve().parent.parent
KEYS = json.loads((HERE / 'keys.json').read_text())['keys']
CURVES = {'256': (ec.SECP256R1, 'sha256'), '384': (ec.SECP384R1, 'sha384'), '521': (ec.SECP521R1, 'sha512')}
h = bytes.fromhex


class Refused(Exception):
    """What a receiver must refuse. The argument is the `error` of the vector."""


class Skipped(Exception):
    """The argument names the primitive that is missing."""


def need(condition, error):
    if not condition:
        raise Refused(error)


def same(computed, given, what):
    if (computed.hex() if isinstance(computed, bytes) else computed) != given:
        raise ValueError(f'{what} differs')


def number(data, signed=False):
    return int.from_bytes(data, 'big', signed=signed)


def uint32(n):
    return n.to_bytes(4, 'big')


def string(data):
    return uint32(len(data)) + data


def mpint(n):
    return string(n.to_bytes((n + (n < 0)).bit_length() // 8 + 1, 'big', signed=True) if n else b'')


class Reader:
    def __init__(self, data):
        self.rest = data

    def string(self):
        return self.take(number(self.take(4)))

    def mpint(self):
        return number(self.string(), True)

    def names(self):
        return [name for name in self.string().decode().split(',') if name]

    def take(self, count):
        need(count <= len(self.rest), 'truncated')
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken
