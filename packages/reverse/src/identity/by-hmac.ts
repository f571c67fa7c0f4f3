import { hmacAlgorithms, hmacVerifier, type HmacVerifierOptions } from '@hawser/keys';
import { SshError } from '@hawser/wire';
import { Identifier } from './identifier.ts';

export type ByHmacOptions = HmacVerifierOptions;

/** Knows a device by an hmac-* host key (draft-ietf-netconf-reverse-ssh-00 §5). Its id is its server-id. */
export function byHmac(options: ByHmacOptions): Identifier {
  const verify = hmacVerifier(options);
  const { algorithms = hmacAlgorithms } = options;
  const wants = (type: string) => algorithms.some(({ keyType }) => keyType === type);
  return new Identifier({
    algorithms,
    wants,
    async judge({ hostKey }) {
      if (!wants(hostKey.type)) return undefined;
      try {
        return { id: await verify(hostKey) };
      } catch (error) {
        if (error instanceof SshError && error.code === 'HOST_KEY_REJECTED') return { problem: error.message };
        throw error;
      }
    },
  });
}
