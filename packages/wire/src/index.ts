export { abortedBy, onAbort, throwIfAborted } from './abort.ts';
export { DisconnectReason, MessageNumber, OpenFailureReason, type Role } from './assigned-numbers.ts';
export {
  bigIntToBytes,
  bytesToBigInt,
  concatBytes,
  encodeUtf8,
  equalBytes,
  getUint32,
  setUint32,
  toHex,
  totalLength,
} from './bytes.ts';
export {
  boolean,
  fixedBytes,
  listOf,
  mpint,
  nameList,
  optional,
  remark,
  rest,
  secret,
  string,
  text,
  uint32,
  uint64,
  unsignedMpint,
  variants,
  type Field,
} from './data-types.ts';
export { answeredOnce, signatureProblem } from './decision.ts';
export { message, struct, type Message, type Payload, type Struct, type ValueOf } from './declarations.ts';
export { Deferred, ignore, rejected } from './deferred.ts';
export { SshError, type SshErrorCode } from './errors.ts';
export { hasMethod } from './has-method.ts';
export { merged } from './merged.ts';
export { numberOption, optionGroup } from './options.ts';
export { checkPayloadLength, MAX_PACKET_LENGTH } from './payload-length.ts';
export { printable } from './printable.ts';
export { Queue } from './queue.ts';
export { Reader } from './reader.ts';
export { Feed, type Chunk, type Source } from './source.ts';
export { formatMessage, traceMessage, type TracedField, type TracedMessage } from './trace.ts';
export { unexpectedMessage, violation } from './violations.ts';
export { Writer } from './writer.ts';
