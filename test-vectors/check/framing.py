"""Wire types and NETCONF framing."""

import re

from basics import Reader, h, mpint, need, number, same, string, uint32


def wire_type(v, _):
    read, write = {
        'boolean': (lambda r: r.take(1) != b'\0', lambda value: bytes([value])),
        'uint32': (lambda r: str(number(r.take(4))), lambda value: uint32(int(value))),
        'uint64': (lambda r: str(number(r.take(8))), lambda value: int(value).to_bytes(8, 'big')),
        'string': (Reader.string, lambda value: string(h(value))),
        'mpint': (lambda r: str(r.mpint()), lambda value: mpint(int(value))),
        'name-list': (Reader.names, lambda value: string(','.join(value).encode())),
    }[v['type']]
    same(read(Reader(h(v['wire']))), v.get('value'), 'value')
    if not v.get('decodeOnly'):
        same(write(v['value']), v['wire'], 'wire')


def netconf(v, _):
    """RFC 6242 §4"""
    r, messages = Reader(h(v['wire'])), []
    while r.rest:
        if v['framing'] == 'chunked':
            message = b''
            while header := re.match(rb'\n#([1-9]\d*)\n', r.rest):
                need(int(header[1]) < 2**32, 'bad-header')
                message += r.take(header.end() + int(header[1]))[header.end() :]
            need(message and r.take(4) == b'\n##\n', 'bad-header')
        else:
            message, mark, r.rest = r.rest.partition(b']]>]]>')
            need(mark, 'truncated')
        messages.append(message.decode())
    same(messages, v.get('messages'), 'messages')
