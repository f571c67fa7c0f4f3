/** The requirements on the transport that no check covers. */
export const transportUncovered = [
  {
    section: 'RFC 4251 §6',
    says: 'A name without an at-sign is registered, and any other is under a domain of its maker.',
    why: 'The registry grows, and who holds a domain cannot be seen.',
  },
  {
    section: 'RFC 4251 §9.3.1',
    says: 'Under CBC, an IGNORE goes first when no packet is waiting to be sent.',
    why: 'What is waiting cannot be seen.',
  },
  {
    section: 'RFC 4253 §5.1',
    says: 'A server that speaks both versions leaves out the CR, and waits for the client before it sends more.',
    why: 'It serves only clients of version 1, which the suite does not speak.',
  },
  {
    section: 'RFC 4253 §6',
    says: 'A packet has at least 16 bytes.',
    why: 'It follows from the padding, which is checked, except where the length is left out of the blocks by design.',
  },
  { section: 'RFC 4253 §6.1', says: 'Longer packets are taken where they might be needed.', why: 'No size is named.' },
  {
    section: 'RFC 4253 §6.2 to §6.4',
    says: 'No compression, 3des-cbc and hmac-sha1 are implemented.',
    why: 'What is implemented need not be offered.',
  },
  {
    section: 'RFC 4253 §6.3, §6.4',
    says: 'The other ciphers and MACs work: IDEA, UMAC, and counter mode other than with AES.',
    why: 'The suite does not speak them.',
  },
  {
    section: 'RFC 4253 §6.4',
    says: 'A damaged packet is not acted on under CBC.',
    why: 'A careful target keeps quiet about it until much more has come.',
  },
  { section: 'RFC 4253 §6.4', says: 'The sequence number wraps after 2^32 packets.', why: 'It would take a flood.' },
  {
    section: 'RFC 4253 §7.1',
    says: 'Algorithms are listed in order of preference, and languages only where they are needed.',
    why: 'Neither preference nor need can be seen.',
  },
  {
    section: 'RFC 4253 §7.1',
    says: 'After starting a re-exchange, a party takes the messages that were already on their way.',
    why: 'A target cannot be made to start one.',
  },
  {
    section: 'RFC 4253 §9',
    says: 'The host key may change in a re-exchange.',
    why: 'Whether to trust the new key is a matter of policy.',
  },
  {
    section: 'RFC 4253 §9, RFC 4344 §3, RFC 4251 §9.3.2',
    says: 'Keys are changed after an hour, a gigabyte, or so many packets or blocks.',
    why: 'It would take that hour, or a flood.',
  },
  {
    section: 'RFC 4253 §10',
    says: 'After implicit server authentication, the client waits for SERVICE_ACCEPT.',
    why: 'Every method that the suite speaks is explicit.',
  },
  {
    section: 'RFC 4253 §11.3',
    says: 'A DEBUG with always_display is displayed.',
    why: 'The same section allows ignoring the message.',
  },
  {
    section: 'RFC 5647 §5.1',
    says: 'AEAD_AES_128_GCM and AEAD_AES_256_GCM are chosen as cipher and MAC together.',
    why: "The suite speaks AES-GCM only under OpenSSH's names.",
  },
  {
    section: 'draft-ietf-sshm-chacha20-poly1305 §7',
    says: 'The tag is checked before the payload is decrypted.',
    why: 'The order cannot be seen.',
  },
] as const;
