"""Packets: RFC 4253 §6, 4344, 4345, 5647, and OpenSSH's encrypt-then-MAC and ChaCha20-Poly1305"""

import hashlib
import hmac
import re
import zlib

from basics import Reader, Refused, Skipped, h, need, number, same, string, uint32
from cryptography.exceptions import InvalidSignature, InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives import poly1305
from cryptography.hazmat.primitives.ciphers import Cipher, aead, algorithms, modes
from exchanges import derive, hash_of
from signatures import verify

try:
    from cryptography.hazmat.decrepit.ciphers import algorithms as obsolete
except ImportError:
    obsolete = algorithms


def chacha(key, sequence, block, data):
    return (
        Cipher(algorithms.ChaCha20(key, block.to_bytes(8, 'little') + sequence.to_bytes(8, 'big')), None)
        .encryptor()
        .update(data)
    )


class Opener:
    """One direction, from one NEWKEYS to the next."""

    def __init__(self, cipher='none', mac=None, iv=b'', key=b'', mac_key=b''):
        self.cipher, self.mac, self.iv, self.key, self.mac_key = cipher, mac, iv, key, mac_key
        self.block = 16 if cipher.startswith('aes') else 8
        self.length_apart = '@' in cipher or '-etm@' in (mac or '')
        self.decrypt = bytes
        if cipher == 'none' or '@' in cipher:
            return
        family = {'aes': 'AES', '3de': 'TripleDES', 'blo': 'Blowfish', 'cas': 'CAST5', 'arc': 'ARC4'}.get(
            cipher[:3], ''
        )
        mode = None if family == 'ARC4' else modes.CTR(iv) if cipher.endswith('ctr') else modes.CBC(iv)
        try:
            self.decrypt = (
                Cipher(getattr(algorithms if family == 'AES' else obsolete, family)(key), mode).decryptor().update
            )
        except (AttributeError, UnsupportedAlgorithm):
            raise Skipped(cipher) from None
        if cipher in ('arcfour128', 'arcfour256'):
            self.decrypt(bytes(1536))

    def open(self, r, sequence):
        """The payload and padding of the next packet."""
        head = r.take(4) if self.length_apart else self.decrypt(r.take(self.block))
        length = number(chacha(self.key[32:], sequence, 0, head) if 'chacha' in self.cipher else head[:4])
        need(length <= 2**18 and (length + 4 * (not self.length_apart)) % self.block == 0, 'bad-length')
        rest = r.take(length + 4 - len(head))
        try:
            if 'gcm' in self.cipher:
                body = aead.AESGCM(self.key).decrypt(self.iv, rest + r.take(16), head)
                self.iv = self.iv[:4] + ((number(self.iv[4:]) + 1) % 2**64).to_bytes(8, 'big')
            elif 'chacha' in self.cipher:
                poly1305.Poly1305.verify_tag(chacha(self.key[:32], sequence, 0, bytes(32)), head + rest, r.take(16))
                body = chacha(self.key[:32], sequence, 1, rest)
            else:
                body = head[4:] + self.decrypt(rest)
        except (InvalidTag, InvalidSignature):
            raise Refused('bad-mac') from None
        if self.mac:
            digest = re.match(r'hmac-(md5|sha1|sha\d+)', self.mac.replace('sha2-', 'sha'))[1]
            tag = hmac.digest(self.mac_key, uint32(sequence) + head[:4] + (rest if self.length_apart else body), digest)
            tag = tag[:12] if '-96' in self.mac else tag
            need(r.take(len(tag)) == tag, 'bad-mac')
        need(4 <= body[0] < length, 'bad-padding')
        return body[1 : -body[0]], body[-body[0] :]


def packets(v, _):
    opener, inflater = Opener(v['cipher'], v.get('mac'), h(v['iv']), h(v['key']), h(v['macKey'])), zlib.decompressobj()
    for packet in v.get('packets', [v]):
        r = Reader(h(packet['wire']))
        body, pad = opener.open(r, packet['sequence'])
        try:
            payload = body if v['compression'] == 'none' else inflater.decompress(body)
        except zlib.error:
            raise Refused('bad-zlib') from None
        given = [packet.get('payload'), packet.get('compressed', packet.get('payload')), packet.get('padding'), '']
        same([part.hex() for part in (payload, body, pad, r.rest)], given, 'a packet')


def transcript(v, _):
    """Opens every packet both ways. Only K is taken on trust, and the peer's MACs vouch for that."""
    a = v['setup']['algorithms']
    mac = None if '@' in a['cipher'] else a['mac']
    key_length = 64 if 'chacha' in a['cipher'] else int(a['cipher'][3:6]) // 8
    sizes = [12 if 'gcm' in a['cipher'] else 16, key_length, 20 if 'sha1' in a['mac'] else int(a['mac'][10:13]) // 8]
    sides = {side: dict(opener=Opener(), sequence=0, keys=0, said={}, data=b'') for side in ('client', 'server')}
    (client, server), logged_in, hashes_seen = sides.values(), False, []
    for turn in v['turns']:
        side, r = sides[turn['from']], Reader(h(turn['bytes']))
        if 'version' not in side:
            side['version'], r.rest = r.rest.split(b'\r\n', 1)
        while r.rest:
            payload, _ = side['opener'].open(r, side['sequence'])
            side['sequence'] += 1
            if logged_in and a['compression'] != 'none':
                payload = side['inflater'].decompress(payload)
            side['said'][payload[0]], logged_in = payload, logged_in or payload[0] == 52
            side['data'] += payload[9:] if payload[0] == 94 else b''
            if payload[0] != 21:
                continue
            K = h(v['exchanges'][side['keys']]['K'])
            if side['keys'] == len(hashes_seen):
                gex = 'group-exchange' in a['kex']
                reply = Reader(server['said'][33 if gex else 31][1:])
                K_S, theirs, proof = reply.string(), reply.string(), reply.string()
                ours = (
                    client['said'][34][1:] + server['said'][31][1:] + client['said'][32][1:]
                    if gex
                    else client['said'][30][1:]
                )
                prologue = b''.join(
                    map(string, [client['version'], server['version'], client['said'][20], server['said'][20], K_S])
                )
                hashes_seen.append(hashlib.new(hash_of(a['kex']), prologue + ours + string(theirs) + K).digest())
                verify(a['hostKey'], K_S, hashes_seen[-1], proof)
            letters = 'ACE' if side is client else 'BDF'
            keys = [
                derive(a['kex'], K, hashes_seen[side['keys']], hashes_seen[0], *pair) for pair in zip(letters, sizes)
            ]
            side.update(
                opener=Opener(a['cipher'], mac, *keys), sequence=0, keys=side['keys'] + 1, inflater=zlib.decompressobj()
            )
    same([H.hex() for H in hashes_seen], [exchange['H'] for exchange in v['exchanges']], 'H')
    same([client['data'], server['data']], [''.join(v['setup']['input']).encode()] * 2, 'the channel data')
