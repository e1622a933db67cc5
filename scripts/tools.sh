# Sourced by the other scripts: finds the tools that they need, and installs those that are missing.
# All messages go to standard error, so that standard output stays the program's.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
# The last release, 0.1.0. Move it on with each release.
released=45a5ef0ad14ddbcfe8a5c093d903a935ad50f621

say() { printf '%s\n' "$*" >&2; }

fail() {
    say "$@"
    exit 2
}

has() { command -v "$1" >/dev/null 2>&1; }

# install_package WHAT APT DNF BREW: installs a package, given its names, or says how to.
install_package() {
    local what=$1 command
    if has apt-get; then
        command="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $2"
    elif has dnf; then
        command="dnf install -y $3"
    elif has brew; then
        command="brew install $4"
    else
        fail "$what is missing, and there is no apt, dnf or brew. Install it (Debian calls it $2) and try again."
    fi
    local runner=(sh -c)
    if [[ $command != brew* && $(id -u) != 0 ]]; then
        has sudo || fail "$what is missing. As root, run: $command"
        runner=(sudo sh -c)
    fi
    say "$what is missing; installing it: ${runner[*]} '$command'"
    "${runner[@]}" "$command" </dev/null >&2 ||
        fail "$what could not be installed. Run this, then try again: ${runner[*]} '$command'"
}

# need COMMAND APT DNF BREW
need() { has "$1" || install_package "$@"; }

# need_rust MINOR: Rust 1.MINOR or later, and what GMP's build needs.
need_rust() {
    has cargo || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    has cargo || fail "Rust is missing. Install it, then try again:
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh"
    local version
    version=$(rustc --version | cut -d ' ' -f 2)
    (($(cut -d . -f 2 <<<"$version") >= $1)) ||
        fail "Rust $version is too old: this needs 1.$1. Run: rustup update stable"
    need cc "gcc libc6-dev" gcc gcc
    need make make make make
    need m4 m4 m4 m4
    need cmp diffutils diffutils diffutils
}

# baseline [NAME]: prints the commit of that name, or else the last release's.
baseline() {
    git -C "$root" rev-parse --verify --quiet "${1:-$released}^{commit}" ||
        fail "${1:-$released} is not a commit of this clone. If the clone is shallow, run: git fetch --unshallow"
}

# enter_venv NAME [--clear]: makes a Python virtual environment under target/, and activates it.
enter_venv() {
    need python3 python3 python3 python
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        fail "$(python3 --version) is too old: this needs 3.10. Put a newer python3 first on PATH."
    python3 -c 'import ensurepip' 2>/dev/null || install_package "Python's venv" python3-venv python3-pip python
    local venv=$target/venv/$1
    python3 -m venv "${@:2}" "$venv"
    export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
}

# install_wheel NAME PROFILE REQUIREMENTS: builds the Python package in a Cargo profile, and installs
# it with the requirements in a fresh virtual environment, which it activates.
install_wheel() {
    enter_venv "$1" --clear
    python -m pip install --quiet 'maturin>=1.9,<2'
    (cd "$root" && maturin build --locked --profile "$2" --out "$VIRTUAL_ENV/wheels") >&2
    local wheels=("$VIRTUAL_ENV"/wheels/chainvol-*-abi3-*.whl)
    python -m pip install --quiet --no-compile "${wheels[0]}[dask]" --requirement "$3"
}
