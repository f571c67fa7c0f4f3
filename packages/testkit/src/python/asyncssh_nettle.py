"""Gives asyncssh Nettle's Twofish and Serpent, for the key sizes that lsh lacks. The packet layer is asyncssh's."""

import ctypes
import re

from asyncssh.crypto.cipher import register_cipher
from asyncssh.encryption import BasicEncryption, ETMEncryption, register_encryption_alg
from asyncssh.mac import get_mac

BLOCK = 16
# More than either cipher's context takes.
CONTEXT = 8192


class NettleCbc:
    def __init__(self, family, key, iv):
        self._nettle = ctypes.CDLL('libnettle.so.8')
        self._family = family
        self._context = ctypes.create_string_buffer(CONTEXT)
        self._iv = ctypes.create_string_buffer(iv, BLOCK)
        self._nettle[f'nettle_{family}_set_key'](self._context, ctypes.c_size_t(len(key)), key)

    def _crypt(self, operation, data):
        output = ctypes.create_string_buffer(len(data))
        block_function = self._nettle[f'nettle_{self._family}_{operation}']
        self._nettle[f'nettle_cbc_{operation}'](
            self._context, block_function, ctypes.c_size_t(BLOCK), self._iv, ctypes.c_size_t(len(data)), output, data
        )
        return output.raw

    def encrypt(self, data):
        return self._crypt('encrypt', data)

    def decrypt(self, data):
        return self._crypt('decrypt', data)


class NettleEncryption(BasicEncryption):
    @classmethod
    def new(cls, cipher_name, key, iv, mac_alg=b'', mac_key=b'', etm=False):
        cipher = NettleCbc(re.match('[a-z]+', cipher_name)[0], key, iv)
        return (ETMEncryption if etm else BasicEncryption)(cipher, get_mac(mac_alg, mac_key))


def register(names):
    for name in names:
        if match := re.fullmatch(r'(?:twofish|serpent)(\d+)-cbc', name):
            register_cipher(name, int(match[1]) // 8, BLOCK, BLOCK)
            register_encryption_alg(name.encode(), NettleEncryption, name, False)
