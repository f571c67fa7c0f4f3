// Stands in for noble's curves in the Node bundle. Noble builds them as it loads, which is a tenth of our import, and
// a default login with Ed25519 keys uses none. esbuild runs a module when it is first required, and reads a name
// that is imported from CommonJS anew at each use.
/* global exports, require */
for (const name of ['ed25519', 'x25519', 'x448', 'p256', 'p384', 'p521']) {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an import would run it at once
  Object.defineProperty(exports, name, { enumerable: true, get: () => require('./curves.js')[name] });
}
