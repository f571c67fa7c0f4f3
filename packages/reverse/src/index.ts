export { acceptDevice, type AcceptDeviceOptions, type Caller, type Device } from './accept-device.ts';
