/** Finds the IP packet in a frame. The numbers are those of tcpdump.org's registry of link types. */

export const LINKTYPE_ETHERNET = 1;
export const EtherType = { IPV4: 0x0800, IPV6: 0x86dd } as const;

/** 802.1Q, 802.1ad, and what was used before 802.1ad. */
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];

/** The length of each header, and where it has an EtherType. Without one, IP's version field must tell. */
const HEADERS: Readonly<Record<number, { length: number; typeAt?: number }>> = {
  [LINKTYPE_ETHERNET]: { length: 14, typeAt: 12 },
  // Linux cooked, versions 1 and 2
  113: { length: 16, typeAt: 14 },
  276: { length: 20, typeAt: 0 },
  // BSD loopback. Its address family differs from system to system.
  0: { length: 4 },
  108: { length: 4 },
  // Raw IP, under each number that it has had
  12: { length: 0 },
  14: { length: 0 },
  101: { length: 0 },
  228: { length: 0 },
  229: { length: 0 },
};

export const getUint16 = (bytes: Uint8Array, at: number): number => ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);

export const isKnownLinkType = (linkType: number): boolean => linkType in HEADERS;

/** Undefined if the frame holds something else. */
export function startOfIp(linkType: number, frame: Uint8Array): number | undefined {
  const header = HEADERS[linkType];
  if (header?.typeAt === undefined) return header?.length;
  let type = getUint16(frame, header.typeAt);
  let start = header.length;
  for (; VLAN_TAGS.includes(type); start += 4) type = getUint16(frame, start + 2);
  return type === EtherType.IPV4 || type === EtherType.IPV6 ? start : undefined;
}
