packages:
  - packages/*

# ssh2 is a peer in tests and benchmarks, where it must run with its native addon.
onlyBuiltDependencies:
  - esbuild
  - ssh2

# ssh2 uses this one only to order its default ciphers.
ignoredBuiltDependencies:
  - cpu-features

# A build of ssh2 that failed to make the addon still counts as a success, and must not be reused.
sideEffectsCache: false

# Packages name each other by version and not as `workspace:`, so that npm can pack them too.
linkWorkspacePackages: true

# @noble/post-quantum pins exact versions, which would put a second copy of each in the bundle. npm reads the same
# from package.json.
overrides:
  '@noble/curves': $@noble/curves
  '@noble/hashes': $@noble/hashes
