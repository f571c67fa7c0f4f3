"""Gives asyncssh 2.20 the ML-KEM of libfips203, since Debian has no liboqs. The exchange itself is asyncssh's."""

import ctypes
from hashlib import sha256

from asyncssh import kex_dh

NAME = 'mlkem768nistp256-sha256'


class MlKem768:
    """In place of asyncssh.crypto.PQDH."""

    pubkey_bytes, privkey_bytes, ciphertext_bytes, secret_bytes = 1184, 2400, 1088, 32

    def __init__(self, _name):
        self._library = ctypes.CDLL('libfips203.so.0')

    def _call(self, operation, inputs, output_sizes):
        function = self._library[f'ml_kem_768_{operation}']
        function.restype = ctypes.c_uint8
        outputs = [ctypes.create_string_buffer(size) for size in output_sizes]
        if function(*inputs, *outputs) != 0:
            raise ValueError(f'ML-KEM {operation} failed')
        return [output.raw for output in outputs]

    def keypair(self):
        return self._call('keygen', [], [self.pubkey_bytes, self.privkey_bytes])

    def encaps(self, pubkey):
        if len(pubkey) != self.pubkey_bytes:
            raise ValueError('Invalid public key')
        ciphertext, secret = self._call('encaps', [pubkey], [self.ciphertext_bytes, self.secret_bytes])
        return secret, ciphertext

    def decaps(self, ciphertext, privkey):
        if len(ciphertext) != self.ciphertext_bytes:
            raise ValueError('Invalid ciphertext')
        return self._call('decaps', [privkey, ciphertext], [self.secret_bytes])[0]


def register(names):
    if NAME in names:
        kex_dh.PQDH = MlKem768
        parameters = (b'mlkem768', kex_dh.ECDH, b'nistp256')
        kex_dh.register_kex_alg(NAME.encode(), kex_dh._KexHybridECDH, sha256, parameters, False)
