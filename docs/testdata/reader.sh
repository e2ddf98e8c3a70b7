# shellcheck shell=bash
# The words of the scripts that follow the manual's pages. A script starts in an empty folder, and the
# first command that fails ends it. The test sets ROOT (which stands for /), ADDRESS and CHECKOUT.
set -Eeuo pipefail
trap 'echo "failed: $BASH_COMMAND"; tail -c 1500 "$printed" "$server_log"' ERR
trap stop EXIT

printed=$ROOT/printed
server_log=$ROOT/server.log
touch "$printed" "$server_log"

# block TEXT: the file with the page's first code block that holds TEXT.
block() {
  local file
  for file in "$ROOT"/blocks/*; do
    if grep -qF -- "$1" "$file"; then
      touch "$file.used"
      echo "$file"
      return
    fi
  done
  echo "no code block holds: $1" >&2
  return 1
}

# run TEXT: runs the commands of that block in this shell.
run() {
  local file
  file=$(block "$1")
  # shellcheck source=/dev/null
  source "$file" >"$printed" 2>&1
}

# save TEXT PATH: writes that block to a file.
save() {
  mkdir -p "$(dirname "$2")"
  cp "$(block "$1")" "$2"
}

# elsewhere TEXT REASON: leaves that block to another test.
elsewhere() { block "$1" >/dev/null; }

# try COMMAND...: runs a command that is not on the page.
try() { "$@" >"$printed" 2>&1; }

# expect TEXT: the last run or try has printed TEXT.
expect() { grep -qF -- "$1" "$printed" || { echo "not printed: $1" && false; }; }

# An error answer counts as a failed command.
curl() { command curl --no-progress-meter --noproxy '*' --fail-with-body "$@"; }

# rest PATH [CURL ARGUMENTS]: an admin's request below /structr/rest.
rest() { curl -H 'X-User: admin' -H "X-Password: ${GRAFT_ADMIN_PASSWORD:-admin}" "$ADDRESS/structr/rest/$1" "${@:2}"; }

# A reader gives a server a terminal of its own. The default address becomes the machine's.
graft() {
  case $1 in
  serve | dev) GRAFT_LISTEN=$ADDRESS start env graft "$@" ;;
  backup | check) command graft "$@" ;;
  *) GRAFT_URL=http://$ADDRESS command graft "$@" ;;
  esac
}

# start COMMAND...: runs a server in the background, and waits until it is ready.
start() {
  "$@" >"$server_log" 2>&1 &
  server=$!
  until curl "$ADDRESS/structr/health/ready" >/dev/null 2>&1; do
    kill -0 "$server"
    sleep 0.05
  done
}

# stop: ends the server, if one runs.
stop() {
  if [ -n "${server:-}" ] && kill "$server" 2>/dev/null; then
    wait "$server"
  fi
  server=
}
