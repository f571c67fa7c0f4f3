/** RFC 4253 §4.2 and §5 */
import { ofBoth, ofClient, ofServer, type Check } from '../../check.ts';
import { ensure, skip } from '../../outcomes.ts';
import type { Trial } from '../../trial.ts';
import { accepts, isUtf8 } from './steps.ts';

const SECTION = 'RFC 4253 §4.2';
const OURS = 'SSH-2.0-Hawser_conform';

/** Its identification and the lines before it, with their endings. */
async function linesOf(t: Trial): Promise<{ line: string; before: string[] }> {
  const { theirLines } = await t.connect('identified');
  return { line: theirLines.at(-1) ?? '', before: theirLines.slice(0, -1) };
}

const speaksBothVersions = (t: Trial, line: string) => t.role === 'server' && line.startsWith('SSH-1.99-');

export const identificationChecks: readonly Check[] = [
  ofBoth(
    'identification.unprompted',
    SECTION,
    'MUST',
    'It identifies itself once the connection is there, without waiting for us.',
    async (t) => {
      const peer = await t.connect();
      await peer.readIdentification();
    },
  ),

  ofBoth(
    'identification.protocol-version',
    SECTION,
    'MUST',
    'Its protocol version is 2.0, or 1.99 for a server that speaks both versions.',
    async (t) => {
      const { line } = await linesOf(t);
      ensure(line.startsWith('SSH-2.0-') || speaksBothVersions(t, line), 'SSH-2.0-', `"${line}"`);
    },
  ),

  ofBoth(
    'identification.software-version',
    SECTION,
    'MUST',
    'Its software version is printable ASCII without a minus sign.',
    async (t) => {
      const { line } = await linesOf(t);
      const software = /^SSH-[^-]*-([^ \r\n]*)/.exec(line)?.[1] ?? '';
      ensure(/^[!-,.-~]+$/.test(software), 'printable ASCII without a minus sign', `"${software}"`);
    },
  ),

  ofBoth('identification.line-ending', SECTION, 'MUST', 'Its identification ends in one CR and one LF.', async (t) => {
    const { line } = await linesOf(t);
    if (speaksBothVersions(t, line)) skip('A server that speaks both versions may leave out the CR (§5.1).');
    ensure(/^[^\r]*\r\n$/.test(line), 'one CR LF at the end', `"${line}"`);
  }),

  ofBoth('identification.no-null', SECTION, 'MUST', 'Its identification holds no null character.', async (t) => {
    const { line } = await linesOf(t);
    ensure(!line.includes('\0'), 'no null character', `"${line}"`);
  }),

  ofBoth('identification.length', SECTION, 'MUST', 'Its identification has at most 255 characters.', async (t) => {
    const { line } = await linesOf(t);
    ensure(line.length <= 255, 'at most 255 characters', `${line.length}`);
  }),

  ofClient(
    'identification.comes-first',
    SECTION,
    'MUST',
    'It sends nothing before its identification, as only a server may.',
    async (t) => {
      const { before } = await linesOf(t);
      ensure(before.length === 0, 'its identification', `"${before.join('')}"`);
    },
  ),

  ofServer(
    'identification.other-lines',
    SECTION,
    'SHOULD',
    'Any lines before its identification are UTF-8 and end in CR LF.',
    async (t) => {
      const { before } = await linesOf(t);
      if (before.length === 0) skip('It sends no other lines.');
      for (const line of before) {
        ensure(line.endsWith('\r\n'), 'CR LF', `"${line}"`);
        ensure(isUtf8(Uint8Array.from(line, (each) => each.charCodeAt(0))), 'UTF-8', `"${line}"`);
      }
    },
  ),

  ofServer(
    'identification.no-lines-before-1.99',
    'RFC 4253 §5.1',
    'MUST',
    'If it speaks both versions, it sends nothing before its identification.',
    async (t) => {
      const { line, before } = await linesOf(t);
      if (!speaksBothVersions(t, line)) skip('It speaks version 2 only.');
      ensure(before.length === 0, 'its identification', `"${before.join('')}"`);
    },
  ),

  ofBoth(
    'identification.takes-comments',
    SECTION,
    'MUST',
    'It takes an identification with comments, and hashes them as they are.',
    async (t) => {
      const comments = [
        { name: 'words', text: 'a comment - with SSH-1.5- in it' },
        { name: 'spaces at both ends', text: ' spaced  out ' },
      ];
      await t.each(comments, ({ text }) => accepts(t, { identification: `${OURS} ${text}\r\n` }));
    },
  ),

  ofBoth(
    'identification.takes-any-software',
    SECTION,
    'MUST',
    'It takes every character that a software version may hold.',
    async (t) => {
      await accepts(t, { identification: `${OURS}!"#$%&'()*+,./09:;<=>?@AZ[\\]^_\`az{|}~\r\n` });
    },
  ),

  ofBoth(
    'identification.takes-longest',
    SECTION,
    'MUST',
    'It takes an identification of 255 characters.',
    async (t) => {
      await accepts(t, { identification: `${`${OURS} `.padEnd(253, 'x')}\r\n` });
    },
  ),

  ofBoth(
    'identification.then-kexinit',
    SECTION,
    'MUST',
    'It takes a KEXINIT that comes right behind our identification.',
    async (t) => {
      const peer = await t.connect();
      await peer.inOneWrite(() => {
        const identified = peer.reach('identified');
        peer.sendKexInit();
        return identified;
      });
      await peer.goesOn();
    },
  ),

  ofClient(
    'identification.takes-other-lines',
    SECTION,
    'MUST',
    "It takes lines that come before the server's identification.",
    async (t) => {
      const preambles = [
        { name: 'several lines', text: 'Welcome.\r\n\r\nGrüße.\r\n' },
        { name: 'lines that look like an identification', text: 'SSH is spoken here.\r\nThis is not SSH-1.5-yet\r\n' },
        { name: 'a line without CR', text: 'Welcome.\n' },
      ];
      await t.each(preambles, ({ text }) => accepts(t, { identification: `${text}${OURS}\r\n` }));
    },
  ),

  ofClient(
    'identification.takes-1.99',
    'RFC 4253 §5.1',
    'MUST',
    'It takes version 1.99 for 2.0, with or without a CR.',
    async (t) => {
      const endings = [
        { name: 'CR LF', text: '\r\n' },
        { name: 'LF', text: '\n' },
      ];
      await t.each(endings, ({ text }) => accepts(t, { identification: `SSH-1.99-Hawser_conform${text}` }));
    },
  ),

  ofClient(
    'identification.old-server',
    'RFC 4253 §5.2',
    'SHOULD',
    'It closes the connection to a server that speaks only version 1.',
    async (t) => {
      await t.refuses((form) => accepts(t, { identification: `SSH-${form('2.0', '1.5')}-Hawser_conform\r\n` }));
    },
  ),
];
