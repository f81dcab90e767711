# shellcheck shell=bash
# What the scripts share. Sourcing it goes to the top of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# need PACKAGE...: installs those of Debian's packages that are missing, and says so.
need() {
    local package missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian. Make sure that you have what these packages hold: $*"
        return
    fi
    for package; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0
    if ((EUID)); then
        if ! command -v sudo >/dev/null || ! sudo true; then
            echo "Packages are missing. Run this as root, and then try again:" >&2
            echo "    apt-get update && apt-get install --no-install-recommends ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "Installing from Debian, which can take a few minutes: ${missing[*]}"
    quietly "${as_root[@]}" apt-get update || echo "Going on with the package lists as they are."
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends "${missing[@]}"
}

# What it takes to build for this machine, and to build and run for Cortex-M.
need_compilers() {
    need gcc g++ libc6-dev make cmake ninja-build pkg-config gcc-arm-none-eabi \
        libnewlib-arm-none-eabi qemu-system-arm "$@"
}

# quietly COMMAND...: shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { printf '%s\nFailed: %s\n' "$output" "$*" >&2 && return 1; }
}

# build PRESET [TARGET...]
build() {
    quietly cmake --preset "$1" && quietly ninja -C "build/$1" "${@:2}"
}
