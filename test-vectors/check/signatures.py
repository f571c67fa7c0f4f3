"""Signatures: RFC 4253 §6.6, 5656 §3, 6187, 8332, 8709, and OpenSSH's certificates and security keys"""

import hashlib
import hmac
import re

from basics import CURVES, KEYS, Reader, Refused, h, need, number, same
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives import serialization as ser
from cryptography.hazmat.primitives.asymmetric import dsa, ec, ed25519, padding, rsa, utils


def plain_name(name):
    name = re.sub(r'^(x509v3|hmac)-', '', name)
    return name.replace('-cert-v01@openssh.com', '@openssh.com' if name.startswith('sk-') else '')


def public_key(blob):
    """The key, and what follows its numbers."""
    r = Reader(blob)
    kind = r.string().decode()
    if kind.startswith('hmac-'):
        r.string()
        return public_key(r.string())
    if kind.startswith('x509v3-'):
        r.take(4)
        return x509.load_der_x509_certificate(r.string()).public_key(), r
    if '-cert-' in kind:
        r.string()
    if 'ed25519' in kind:
        return ed25519.Ed25519PublicKey.from_public_bytes(r.string()), r
    if 'ecdsa' in kind:
        return ec.EllipticCurvePublicKey.from_encoded_point(CURVES[r.string()[-3:].decode()][0](), r.string()), r
    if 'rsa' in kind:
        return rsa.RSAPublicNumbers(r.mpint(), r.mpint()).public_key(), r
    parameters = dsa.DSAParameterNumbers(r.mpint(), r.mpint(), r.mpint())
    return dsa.DSAPublicNumbers(r.mpint(), parameters).public_key(), r


def verify(algorithm, blob, data, signature):
    need(Reader(blob).string().decode() == re.sub(r'^rsa-sha2-\d+', 'ssh-rsa', algorithm), 'wrong-key')
    (key, after), r, name = public_key(blob), Reader(signature), plain_name(algorithm)
    need(r.string().decode() == name, 'wrong-name')
    raw = r.string()
    if name.startswith('sk-'):
        tail = r.take(5)
        need(tail[0] & 1, 'no-touch')
        data = hashlib.sha256(after.string()).digest() + tail + hashlib.sha256(data).digest()
    need(not r.rest, 'trailing-bytes')
    scheme = []
    if 'ecdsa' in name:
        r, scheme = Reader(raw), [ec.ECDSA(getattr(hashes, CURVES[str(key.key_size)][1].upper())())]
        raw = utils.encode_dss_signature(r.mpint(), r.mpint())
    elif 'dss' in name:
        raw, scheme = utils.encode_dss_signature(number(raw[:20]), number(raw[20:])), [hashes.SHA1()]
    elif 'rsa' in name:
        scheme = [padding.PKCS1v15(), {'256': hashes.SHA256, '512': hashes.SHA512, 'rsa': hashes.SHA1}[name[-3:]]()]
    try:
        key.verify(raw, data, *scheme)
    except InvalidSignature:
        raise Refused('bad-signature') from None
    return key


def ssh_form(key):
    return key.public_bytes(ser.Encoding.OpenSSH, ser.PublicFormat.OpenSSH)


def test_key(name, _):
    private = ser.load_der_private_key(h(KEYS[name]['pkcs8']), None)
    same(ssh_form(private.public_key()), ssh_form(public_key(h(KEYS[name]['publicKey']))[0]).hex(), 'publicKey')


def signature(v, _):
    key = verify(v['algorithm'], h(v['publicKey']), h(v['data']), h(v['signature']))
    same(ssh_form(key), ssh_form(public_key(h(KEYS[v['key']]['publicKey']))[0]).hex(), 'key')


def hmac_key(v, _):
    r = Reader(h(v['publicKey']))
    name, server_id, host_key, tag = r.string().decode(), r.string().decode(), r.string(), r.string()
    digest = 'sha1' if name.startswith('hmac-ssh-') else CURVES[name[-3:]][1]
    need(server_id == v['serverId'], 'unknown-id')
    need(tag == hmac.digest(h(v['secret']), host_key, digest), 'bad-hmac')
    same(
        [name, digest, host_key.hex(), tag.hex()],
        [v.get(f) for f in ('algorithm', 'hash', 'hostKey', 'hmac')],
        'a field',
    )
