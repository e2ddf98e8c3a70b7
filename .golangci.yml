version: "2"

linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - misspell
    - revive
    - unconvert
  settings:
    misspell:
      mode: restricted
    depguard:
      rules:
        # Imports run one way: host → plugins, storage; plugins → abi.
        storage:
          files: ["**/storage/**"]
          deny:
            - {pkg: github.com/graft-dev/graft/host, desc: storage knows no users}
            - {pkg: github.com/graft-dev/graft/plugins, desc: storage runs no code}
        plugins:
          files: ["${base-path}/plugins/**"]
          deny:
            - {pkg: github.com/graft-dev/graft/host, desc: plugins is handed its host operations}
            - {pkg: github.com/graft-dev/graft/storage, desc: plugins does not know the graph}
        contract:
          files: ["${base-path}/abi/**", "${base-path}/sdk/go/**"]
          deny:
            - {pkg: github.com/graft-dev/graft/host, desc: guests compile this}
            - {pkg: github.com/graft-dev/graft/plugins, desc: guests compile this}
            - {pkg: github.com/graft-dev/graft/storage, desc: guests compile this}
        copied:
          files: ["${base-path}/sdk/go/*.go", "!$test"]
          deny:
            - {pkg: github.com/graft-dev/graft, desc: each new plugin gets a copy of this package alone}
        fiber:
          files: ["${base-path}/host/**", "!**/host/internal/server/**"]
          deny:
            - {pkg: github.com/gofiber, desc: Fiber's types stop at the handler}
            - {pkg: github.com/valyala/fasthttp, desc: Fiber's types stop at the handler}
  exclusions:
    presets:
      - std-error-handling
    paths:
      - node_modules

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
