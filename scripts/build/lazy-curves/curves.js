// By path, since the bundler takes these modules' own names to mean index.cjs.
export { ed25519, x25519 } from '../../../node_modules/@noble/curves/ed25519.js';
export { x448 } from '../../../node_modules/@noble/curves/ed448.js';
export { p256, p384, p521 } from '../../../node_modules/@noble/curves/nist.js';
