export * from '../index.ts';
export { callHome, type CallHomeOptions } from './call-home.ts';
export { keepCallingHome } from './device/keep-calling-home.ts';
export type { CallHomeEvent, CallingDevice, KeepCallingHomeOptions } from './device/options.ts';
export type { ListenerOptions, Manager } from './manager/options.ts';
export { listenForDevices, type ManagerOptions } from './manager/ssh-manager.ts';
export type { ThrottleOptions } from './manager/throttle.ts';
export { UnknownTlsDeviceError, type TlsCaller } from './manager/tls-identity.ts';
export { listenForTlsDevices, type TlsDevice, type TlsManagerOptions } from './manager/tls-manager.ts';
