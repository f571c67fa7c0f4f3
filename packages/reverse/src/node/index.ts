export * from '../index.ts';
export { callHome, type CallHomeOptions } from './call-home.ts';
export { listenForDevices, type Manager, type ManagerOptions } from './manager.ts';
