# Run a task with: go tool -modfile=tools/go.mod task NAME
version: "3"

tasks:
  default:
    cmd: go tool -modfile=tools/go.mod task --list
    silent: true

  build:
    desc: Build bin/graft
    env: {CGO_ENABLED: "0"}
    cmd: go build -o bin/graft .

  run:
    desc: Serve the airports example
    cmd: go run . dev examples/airports

  test:
    desc: Run the tests; those that need more than Go skip where it is missing
    cmd: go test ./...

  lint:
    desc: Run the linters and type checkers of all languages
    cmd: .ci/run lint

  ci:
    desc: Install what the checks need, and run them all
    cmd: .ci/run

  guest:
    desc: Rebuild the embedded JavaScript guest from QuickJS's source
    cmd: go generate ./plugins/javascript

  ui:
    desc: Rebuild the embedded admin UI
    dir: host/internal/adminui/web
    cmds: [npm ci, npm run build]

  bench:
    desc: Measure graft beside PocketBase
    cmd: go run ./bench {{.CLI_ARGS}}

  release:
    desc: Write the release archives to dist/, as in "task release -- -version v1.0.0"
    cmd: go run ./release {{.CLI_ARGS}}
