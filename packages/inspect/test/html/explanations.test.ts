import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkout } from '@hawser/testkit';
import { expect } from 'chai';
import { filesUnder } from '../../../../scripts/workspace.js';
import { explainMessage, explainVariant } from '../../src/explanations.ts';

/** Found in the source, so that a message declared in a new file is not missed. */
async function declaredMessages() {
  const files = ['transport', 'userauth', 'connection', 'legacy', 'ssh']
    .flatMap((name) => filesUnder(join(checkout, 'packages', name, 'src'), '.ts'))
    .filter((path) => /\bmessage\(\s*\d/.test(readFileSync(path, 'utf8')));
  const modules = await Promise.all(files.map((path) => import(pathToFileURL(path).href)));
  return modules.flatMap(Object.values).filter((value) => typeof value.number === 'number' && value.section);
}

const variantOf = (name, by, value) => explainVariant({ name, fields: [{ name: by, value }] });

describe('explanations', () => {
  let messages;
  before(async () => (messages = await declaredMessages()));

  it('cover every declared message', () => {
    const names = messages.map(({ name }) => name);
    expect(names).to.include.members(['KEXINIT', 'KEX_HYBRID_REPLY', 'USERAUTH_PK_OK', 'CHANNEL_DATA']);
    expect(names.filter((name) => !explainMessage(name))).to.deep.equal([]);
  });

  it('cover every declared method, request and channel type', () => {
    const kinds = messages.flatMap(({ name, fields }) =>
      Object.values(fields).flatMap(({ variants }) =>
        Object.keys(variants?.layouts ?? {}).map((value) => [name, variants.by, value]),
      ),
    );
    expect(kinds.map((kind) => kind[2])).to.include.members(['password', 'exec', 'direct-tcpip', 'tcpip-forward']);
    expect(kinds.filter((kind) => !variantOf(...kind))).to.deep.equal([]);
  });

  it('have nothing for a name that a peer made up', () => {
    for (const name of ['constructor', '__proto__', 'made-up']) {
      expect(explainMessage(name)).to.equal(undefined);
      expect(variantOf('CHANNEL_REQUEST', 'name', name)).to.equal(undefined);
    }
  });
});
