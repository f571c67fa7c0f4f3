export {
  acceptDevice,
  type AcceptDeviceOptions,
  type Caller,
  type Device,
  type DeviceOptions,
} from './accept-device.ts';
