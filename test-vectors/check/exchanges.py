"""Key exchange: RFC 4253 §7.2 and §8, 4419, 5656 §4, 8731, and the two hybrid drafts"""

import hashlib
import re
from functools import cache

from basics import CURVES, Refused, Skipped, h, mpint, need, number, same, string, uint32
from cryptography.hazmat.primitives import serialization as ser
from cryptography.hazmat.primitives.asymmetric import ec, x448, x25519
from signatures import verify

# Methods that share a group share their seeds too.
power = cache(pow)


def modp(bits):
    """The formula of RFC 3526 and RFC 2409 §6.2, with pi by Machin's."""

    def arctan(x, one=1 << bits):
        term, total, n = one // x, 0, 1
        while term:
            term, total, n = term // (x * x), total + (term // n if n % 4 == 1 else -(term // n)), n + 2
        return total

    offset = {1024: 129093, 2048: 124476, 4096: 240904, 8192: 4743158}[bits]
    return 2**bits - 2 ** (bits - 64) - 1 + 2**64 * (((16 * arctan(5) - 4 * arctan(239)) >> 130) + offset)


def group(name, file):
    same([modp(int(name[4:])), 2], [number(h(file['groups'][name][field])) for field in 'pg'], 'the group')


def hash_of(method):
    return CURVES[method[-3:]][1] if method.startswith('ecdh') else re.findall(r'sha\d+', method)[-1]


def derive(method, K, H, session_id, letter, length):
    key = b''
    while len(key) < length:
        key += hashlib.new(hash_of(method), K + H + (key or letter.encode() + session_id)).digest()
    return key[:length]


def agree(method, private, theirs, sender):
    """Our point, and the secret that we share with the sender of `theirs`."""
    kem = {'mlkem': (1184, 1088), 'sntru': (1158, 1039)}.get(method[:5], (0, 0))[sender == 'server']
    if nist := re.search(r'nistp(\d+)', method):
        key = ec.derive_private_key(number(private), CURVES[nist[1]][0]())
        ours = key.public_key().public_bytes(ser.Encoding.X962, ser.PublicFormat.UncompressedPoint)

        def exchange(point):
            return key.exchange(ec.ECDH(), ec.EllipticCurvePublicKey.from_encoded_point(key.curve, point))
    else:
        Private, Public = (
            (x448.X448PrivateKey, x448.X448PublicKey)
            if '448' in method
            else (x25519.X25519PrivateKey, x25519.X25519PublicKey)
        )
        key = Private.from_private_bytes(private)
        ours = key.public_key().public_bytes(ser.Encoding.Raw, ser.PublicFormat.Raw)

        def exchange(point):
            return key.exchange(Public.from_public_bytes(point))

    need(len(theirs) == kem + len(ours), 'bad-length')
    if kem == 1184:
        packed = int.from_bytes(theirs[:1152], 'little')
        need(all(packed >> 12 * i & 0xFFF < 3329 for i in range(768)), 'bad-kem-key')
    try:
        return ours, exchange(theirs[kem:])
    except ValueError:
        raise Refused('bad-point') from None


def key_exchange(v, file):
    method, extra = v['method'], b''
    p = 'group' in v and number(h(file['groups'][v['group']]['p']))
    if 'error' in v:
        if p:
            return need(1 < number(h(v['public']), True) < p - 1, 'out-of-range')
        return agree(method, b'\1' * (56 if '448' in method else 32), h(v['public']), v['sender'])
    (x, e), (y, f) = [(h(v[side]['private']), h(v[side]['public'])) for side in ('client', 'server')]
    if p:
        if fixed := re.search(r'group(\d+)', method):
            same(p.bit_length(), {'1': 1024, '14': 2048, '16': 4096, '18': 8192}[fixed[1]], 'group')
        else:
            extra = b''.join(uint32(v['request'][field]) for field in ('min', 'n', 'max')) + mpint(p) + mpint(2)
        same([mpint(power(2, number(secret), p)) for secret in (x, y)], [string(e), string(f)], 'public')
        shared = power(number(f), number(x), p).to_bytes(p.bit_length() // 8, 'big')
    else:
        (Q_C, shared), (Q_S, _) = agree(method, x, f, 'server'), agree(method, y, e, 'client')
        same([Q_C, Q_S], [e[-len(Q_C) :], f[-len(Q_S) :]], 'public')
    same(shared, v['sharedSecret'], 'sharedSecret')
    same(hash_of(method), v['hash'], 'hash')
    if 'm' in v['server']:  # FIPS 203 Algorithm 17, line 1
        same(
            hashlib.sha3_512(h(v['server']['m']) + hashlib.sha3_256(e[:1184]).digest()).digest()[:32],
            v['kemSecret'],
            'kemSecret',
        )
    K = (
        string(hashlib.new(v['hash'], h(v['kemSecret']) + shared).digest())
        if 'kemSecret' in v
        else mpint(number(shared))
    )
    same(K, v['K'], 'K')
    prologue = b''.join(string(h(v[field])) for field in ('V_C', 'V_S', 'I_C', 'I_S', 'K_S'))
    H = hashlib.new(v['hash'], prologue + extra + string(e) + string(f) + K).digest()
    same(H, v['H'], 'H')
    verify('ssh-ed25519', h(v['K_S']), H, h(v['signature']))
    for letter in 'ABCDEF':
        same(derive(method, K, H, h(v['sessionId']), letter, 16 if letter < 'C' else 80), v['keys'][letter], letter)


def kem(v, _):
    if v['kem'] != 'mlkem768' or 'error' not in v:
        raise Skipped(v['kem'])
    same(
        hashlib.shake_256(h(v['dz'])[32:] + h(v['ciphertext'])).digest(32), v['secret'], 'secret'
    )  # FIPS 203 Algorithm 18
    raise Refused('implicit-rejection')
