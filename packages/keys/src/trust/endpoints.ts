/** The `host:port` of permitopen and permitlisten. Either half may be `*`, and an IPv6 address is in brackets. */

const ENDPOINT = /^(\[[^\s[\]]+\]|[^\s:/[\]]+):(\*|[1-9]\d{0,4})$/;

export function isEndpoint(text: unknown): boolean {
  const port = typeof text === 'string' ? ENDPOINT.exec(text)?.[2] : undefined;
  return port === '*' || Number(port) <= 65535;
}

/** Names are not looked up: as in sshd, `localhost` does not permit `127.0.0.1`. No list at all permits everything. */
export function permitsEndpoint(permitted: readonly string[] | undefined, host: string, port: number): boolean {
  return (
    permitted?.some((endpoint) => {
      const [, permittedHost = '', permittedPort] = ENDPOINT.exec(endpoint) ?? [];
      const name = permittedHost.replace(/^\[(.*)\]$/, '$1').toLowerCase();
      return (name === '*' || name === host.toLowerCase()) && (permittedPort === '*' || permittedPort === String(port));
    }) ?? true
  );
}

/** What both lists permit. Hosts are compared as they are written, so in doubt this permits less. */
export function commonEndpoints(first: readonly string[], second: readonly string[]): string[] {
  const common = first.flatMap((one) => second.flatMap((other) => overlap(one, other)));
  return [...new Set(common)];
}

function overlap(one: string, other: string): string[] {
  const [a, b] = [ENDPOINT.exec(one), ENDPOINT.exec(other)];
  const host = narrower(a?.[1], b?.[1]);
  const port = narrower(a?.[2], b?.[2]);
  return host === undefined || port === undefined ? [] : [`${host}:${port}`];
}

function narrower(a: string | undefined, b: string | undefined): string | undefined {
  if (a === '*') return b;
  return b === '*' || a === b ? a : undefined;
}
