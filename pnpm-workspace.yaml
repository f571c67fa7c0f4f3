packages:
  - packages/*

# ssh2 is a peer in tests and benchmarks, where it must run with its native addon.
onlyBuiltDependencies:
  - esbuild
  - ssh2

# ssh2 uses this one only to order its default ciphers.
ignoredBuiltDependencies:
  - cpu-features
