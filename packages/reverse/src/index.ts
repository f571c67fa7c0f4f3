export { acceptDevice, type AcceptDeviceOptions, type Caller, type Device } from './accept-device.ts';
export { hmacAlgorithms, withHmac, type HmacSecret, type WithHmacOptions } from '@hawser/keys';
export { byFingerprint, type Fingerprints } from './identity/by-fingerprint.ts';
export { byHmac, type ByHmacOptions } from './identity/by-hmac.ts';
export { byX509, type ByX509Options } from './identity/by-x509.ts';
export type { Devices } from './identity/devices.ts';
export type { Identifier } from './identity/identifier.ts';
export type { SerialNumbers } from './identity/serial-numbers.ts';
export { UnknownDeviceError } from './identity/unknown-device.ts';
export type {
  CallHomeApplication,
  CallHomeConfig,
  CheckedCallHomeApplication,
  CheckedCallHomeConfig,
  CallHomeServer,
} from './model/config.ts';
export { callHomeConfigXml, parseCallHomeConfig, type CallHomeConfigInput } from './model/parse.ts';
export { CallSchedule, type CallScheduleOptions } from './schedule/call-schedule.ts';
export type { CallScheduleEvent } from './schedule/events.ts';
