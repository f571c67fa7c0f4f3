export * from '../index.ts';
export { captureFile, type CaptureFile } from './capture-file.ts';
export { keyLogFile, type KeyLogFile } from './key-log-file.ts';
export { readCapture } from './read-capture.ts';
