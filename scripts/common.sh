# shellcheck shell=bash
# Shared by the scripts: finding and installing what is missing, and building.

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() {
    echo "mortarflow: $*" >&2
}

have() {
    command -v "$1" >/dev/null
}

# Installs Debian packages, saying so first. If it cannot, it names them and fails.
install_packages() {
    [ $# -gt 0 ] || return 0
    local as_root=(env)
    if [ "$(id -u)" != 0 ]; then
        as_root=(sudo)
        [ -t 0 ] || as_root=(sudo --non-interactive)
    fi
    if have apt-get && have "${as_root[0]}"; then
        say "installing $* with apt-get"
        # One stale package source makes the update fail, though the rest may serve.
        "${as_root[@]}" apt-get update -qq >&2 || true
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2 && return
    fi
    say "cannot install these packages (by their Debian names): $*"
    return 1
}

have_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null ||
        compgen -G '/usr/lib*/libclang.so*' >/dev/null
}

require_rust() {
    have cargo || {
        say "Rust 1.89 or later is needed; see https://rustup.rs"
        return 1
    }
    have cc || install_packages build-essential
}

# A site's own MPI is used if it is on the path.
require_mpi() {
    local missing=()
    have mpirun || missing+=(openmpi-bin)
    # Debian ships the compiler wrapper apart from the headers that it needs.
    echo '#include <mpi.h>' | mpicc -E -x c - >/dev/null 2>&1 || missing+=(libopenmpi-dev)
    have pkg-config || missing+=(pkg-config)
    have_libclang || missing+=(libclang-dev)
    install_packages ${missing[@]+"${missing[@]}"}
}

# Debian installs MPICH beside Open MPI under longer names. This gives it the plain ones, for this process.
use_mpich() {
    local name
    if ! have mpirun.mpich || ! echo '#include <mpi.h>' | mpicc.mpich -E -x c - >/dev/null 2>&1; then
        install_packages mpich libmpich-dev || return
    fi
    export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$project/target}/mpich" MPICC=mpicc.mpich
    mkdir -p "$CARGO_TARGET_DIR/bin"
    for name in mpicc mpirun; do
        printf '#!/bin/sh\nexec %s.mpich "$@"\n' $name >"$CARGO_TARGET_DIR/bin/$name"
        chmod +x "$CARGO_TARGET_DIR/bin/$name"
    done
    PATH="$(cd "$CARGO_TARGET_DIR/bin" && pwd):$PATH"
}

# Makes a Python environment in the build folder, with these packages, and prints its path.
python_environment() {
    local folder="$project/target/python-$1"
    shift
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3 python3-venv || return
    [ -x "$folder/bin/pip" ] || python3 -m venv "$folder" >&2 || return
    say "installing $* in $folder with pip"
    "$folder/bin/pip" install --quiet --disable-pip-version-check "$@" >&2 || return
    echo "$folder"
}

# Builds the program with these cargo options, and prints its path. MORTARFLOW_PROGRAM may name one built already.
build() {
    if [ -n "${MORTARFLOW_PROGRAM:-}" ]; then
        echo "$MORTARFLOW_PROGRAM"
        return
    fi
    cargo build --release --locked --manifest-path "$project/Cargo.toml" "$@" >&2 || return
    echo "${CARGO_TARGET_DIR:-$project/target}/release/mortarflow"
}

# Open MPI refuses to run as root, as in a container, or with more ranks than cores. Other launchers ignore these.
allow_local_mpirun() {
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
}
