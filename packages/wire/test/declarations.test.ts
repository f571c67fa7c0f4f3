import { readdirSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { arbitraryOf } from '../../testkit/src/arbitraries.ts';
import { formatMessage, MessageNumber, traceMessage, Writer } from '../src/index.ts';
import { thrownBy } from './thrown.ts';

/** Found by looking, so that a new declaration is tested without being listed. */
const declarations = new Set();
for (const layer of ['transport', 'userauth', 'connection']) {
  const folder = new URL(`../../${layer}/src/`, import.meta.url);
  for (const file of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    const exported = Object.values(await import(new URL(file, folder).href));
    for (const value of exported) if (value?.fields && value.decode) declarations.add(value);
  }
}
const messages = [...declarations].filter((declaration) => 'number' in declaration);

/** The length of the fields that must be there in full: those before a remark, an optional field or a free tail. */
function requiredLength(declaration, value) {
  const writer = new Writer();
  if ('number' in declaration) writer.byte(declaration.number);
  for (const [name, field] of Object.entries(declaration.fields)) {
    if (field.informative || field.optional || field.type === 'byte[]') break;
    field.write(writer, value[name]);
  }
  return writer.finish().length;
}

describe('the declared messages of all layers', () => {
  it('cover every assigned number, under its name', () => {
    for (const [name, number] of Object.entries(MessageNumber)) {
      expect(messages.find((message) => message.name === name)?.number, name).to.equal(number);
    }
  });

  for (const declaration of declarations) {
    it(`${declaration.name} round-trips, and is MALFORMED wherever its required fields are cut`, () => {
      const property = fc.property(arbitraryOf(declaration), fc.nat(), (value, position) => {
        const bytes = declaration.encode(value);
        expect(declaration.decode(bytes)).to.deep.equal(value);
        const required = requiredLength(declaration, value);
        for (const length of required === 0 ? [] : [position % required, required - 1]) {
          expect(thrownBy(() => declaration.decode(bytes.subarray(0, length))).code).to.equal('MALFORMED');
          expect(declaration.tryDecode(bytes.subarray(0, length))).to.equal(undefined);
        }
      });
      fc.assert(property, { numRuns: 40 });
    });
  }

  it('refuse the number of another message', () => {
    for (const message of messages) {
      const bytes = message.encode(fc.sample(arbitraryOf(message), 1)[0]);
      bytes[0]++;
      expect(thrownBy(() => message.decode(bytes)).code, message.name).to.equal('MALFORMED');
    }
  });

  it('are traced on one line without a control character, whatever they hold', () => {
    for (const message of messages) {
      const property = fc.property(arbitraryOf(message), (value) => {
        const line = formatMessage(traceMessage('sent', 0, message.encode(value), message));
        expect(line).to.match(new RegExp(`^${message.name}\\P{Cc}*$`, 'u'));
      });
      fc.assert(property, { numRuns: 20 });
    }
  });
});
