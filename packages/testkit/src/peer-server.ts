import type { Output } from './output.ts';

/** A real server on loopback, and what a client needs to log in to it. */
export interface PeerServer {
  host: string;
  port: number;
  username: string;
  /** `publicLine` is `type base64`, perhaps with a comment. */
  hostKey: { publicLine: string };
  /** What it wrote to standard error, for all its connections. */
  log: Output;
}
