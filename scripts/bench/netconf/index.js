import { measurePipelining } from './pipelining.js';
import { measureReplies } from './replies.js';

export async function measureNetconf(rounds, scale) {
  return `${await measurePipelining(rounds, scale)}\n\n${await measureReplies(rounds, scale)}`;
}
