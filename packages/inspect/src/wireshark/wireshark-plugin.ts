import type { Finding } from '../findings.ts';
import { DATA_HEADER, dissectorData } from './dissector-data.ts';
import { dissectorScript } from './dissector-script.ts';

/** A Lua post-dissector and its data, by file name. They belong in one folder. */
export function wiresharkPlugin(findings: AsyncIterable<Finding> | Iterable<Finding>): {
  'ssh-payload.tsv': AsyncIterable<string>;
  'ssh-payload.lua': Iterable<string>;
} {
  return {
    'ssh-payload.tsv': dissectorData(findings),
    'ssh-payload.lua': [dissectorScript('ssh-payload.tsv', DATA_HEADER)],
  };
}
