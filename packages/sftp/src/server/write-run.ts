/** WRITEs that follow on from each other and are still waiting, joined so that they cost the file system one call. */
import { equalBytes, totalLength } from '@hawser/wire';
import type { RequestOf } from '../core/messages.ts';
import type { SftpRequest } from '../core/server-machine.ts';

const MAX_BYTES = 512 * 1024;
const MAX_REQUESTS = 64;

export class WriteRun {
  readonly requests: SftpRequest<'write'>[];
  readonly #first: RequestOf<'write'>;
  #length: number;
  #hasStarted = false;

  constructor(first: SftpRequest<'write'>) {
    this.requests = [first];
    this.#first = first.fields;
    this.#length = totalLength(first.fields.data);
  }

  /** Whether it took the request. */
  extend(request: SftpRequest<'write'>): boolean {
    const { handle, offset, data } = request.fields;
    const length = this.#length + totalLength(data);
    if (this.#hasStarted || length > MAX_BYTES || this.requests.length >= MAX_REQUESTS) return false;
    if (offset !== this.#first.offset + this.#length || !equalBytes(handle, this.#first.handle)) return false;
    this.requests.push(request);
    this.#length = length;
    return true;
  }

  start(): RequestOf<'write'> {
    this.#hasStarted = true;
    return { ...this.#first, data: this.requests.flatMap(({ fields }) => fields.data) };
  }
}
