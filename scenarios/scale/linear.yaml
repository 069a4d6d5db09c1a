# Six runs: three lengths of chain, under two controllers. Try it with --jobs 2.
name: a chain delivers from end to end
matrix:
  size: [2, 8, 24]
  app: [hub, learning-switch]
timeout: 2m

topology: { generate: linear, size: "${size}" }
controller: { app: "${app}" }

steps:
  - probe:
      from: h1
      to: h${size}
      expect: { shortest: true }
