"""Recomputes the vectors with Python's own library and pyca/cryptography. Usage: python3 -B check [FILE...]"""

import json
import sys
import warnings
from collections import Counter
from pathlib import Path

from cryptography.utils import CryptographyDeprecationWarning

from basics import HERE, Refused, Skipped, same
from exchanges import group, kem, key_exchange
from framing import netconf, wire_type
from packets import packets, transcript
from signatures import hmac_key, signature, test_key


def cases(file):
    """Each is a label, a function and a vector."""
    if file['kind'] == 'keys':
        return [(name, test_key, name) for name in file['keys']]
    if file['kind'] == 'transcript':
        return [('turns', transcript, file)]
    check = {
        'wire-types': wire_type,
        'kem': kem,
        'key-exchange': key_exchange,
        'packets': packets,
        'signatures': signature,
        'hmac-keys': hmac_key,
        'netconf-framing': netconf,
    }[file['kind']]
    listed = [(f'{part}[{i}]', check, v) for part in ('valid', 'invalid') for i, v in enumerate(file[part])]
    return [(name, group, name) for name in file.get('groups', [])] + listed


def main(paths):
    failed = False
    for path in paths:
        file, counts, skipped = json.loads(path.read_text(encoding='utf-8')), Counter(), Counter()
        same(file['version'], 1, f'the version of {path.name}')
        for label, check, v in cases(file):
            expected, outcome = v['error'] if label.startswith('invalid') else 'accepted', 'accepted'
            try:
                check(v, file)
            except Skipped as missing:
                skipped[str(missing)] += 1
                continue
            except Refused as refusal:
                outcome = str(refusal)
            except ValueError as error:
                outcome = f'wrong: {error}'
            if outcome == expected:
                counts[outcome == 'accepted'] += 1
            else:
                failed = True
                print(f'FAILED {path.name} {label}: expected {expected}, but {outcome}')
        names = ''.join(f', {name} ({count})' for name, count in sorted(skipped.items())).replace(',', ':', 1)
        print(f'{path.name}: {counts[True]} checked, {counts[False]} refused, {sum(skipped.values())} skipped{names}')
    return failed


if __name__ == '__main__':
    # The obsolete algorithms are checked on purpose.
    warnings.simplefilter('ignore', CryptographyDeprecationWarning)
    sys.exit(main([Path(name) for name in sys.argv[1:]] or sorted(HERE.rglob('*.json'))))
