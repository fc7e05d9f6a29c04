# shellcheck shell=bash
# What test_docs.py puts before the manual's shell examples. Each runs as it is written, but for these.
set -euo pipefail

# A server would run for good, and on fixed ports. It gets free ones on this machine, and is ended once it is ready.
rmpss() {
    [[ $1 == serve ]] || { command rmpss "$@"; return; }
    local arguments=() ready
    for argument; do
        [[ $argument =~ ^[0-9.]+:[0-9]+$ ]] && argument=127.0.0.1:0
        arguments+=("$argument")
    done
    [[ $* == *--listen* ]] || arguments+=(--listen 127.0.0.1:0)
    exec {ready}< <(exec "$(type -P rmpss)" "${arguments[@]}")
    read -r -u "$ready" line
    kill "$!"
    [[ $line == 'listening on '* ]]
}

# These would run the tests again, change the machine, or need a container engine.
make() { [[ $* == test ]] || command make "$@"; }
apt-get() { command apt-get --simulate "$@" >/dev/null; }
docker() { [[ $1 == compose ]] && docker-compose config --quiet; }

# For examples that look at a stored run. This one is unfinished, since its program ends it.
store_run() {
    rmpss init "$1.toml"
    # shellcheck disable=SC2016
    rmpss run "$1.toml" --run-id "$1" -- sh -c '[ -e "$0" ] && kill $PPID; touch "$0"; echo 1' "$1.seen" || [[ $? == 143 ]]
}
