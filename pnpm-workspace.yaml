packages:
  - packages/*

# ssh2 is a peer in tests and benchmarks, where it must run with its native addon.
onlyBuiltDependencies:
  - esbuild
  - ssh2
