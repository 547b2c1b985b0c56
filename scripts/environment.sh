# SPDX-License-Identifier: GPL-3.0-or-later
# Sourced by ./run and the other scripts: what each job needs, and how to get and build it.
# Everything here prints to standard error.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$root/build/run
sanitized=$root/build/sanitize
venv=$root/.venv
python=$venv/bin/python
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1

declare -A debian_packages=(
    [base]="g++ cmake ninja-build ccache pkgconf gnuradio gnuradio-dev gir1.2-gtk-3.0
        libfftw3-dev libgsl-dev libhwy-dev libsoapysdr-dev pybind11-dev python3-dev
        python3-matplotlib python3-numpy python3-pip python3-scipy python3-tqdm python3-venv"
    [test]="python3-distributed python3-hypothesis python3-pytest python3-pytest-xdist
        uhd-soapysdr xvfb"
    [tun]="iproute2"
    [namespaces]="iperf3 iproute2 iputils-ping util-linux"
    # clang-tidy reads the fuzz targets, whose header comes with Clang's runtime.
    [lint]="clang-tidy git libclang-rt-dev"
    [sanitize]="clang libclang-rt-dev"
    [arm64]="g++-aarch64-linux-gnu qemu-user"
    [package]="dpkg-dev file git make"
)
# The linters are pinned so that every machine agrees on what passes.
declare -A pypi_packages=(
    [base]="sigmf>=1.2.15"
    [bench]="whatshow-phy-mod-otfs==2.1.17 whatshow-toolbox==1.0.9"
    [docs]="mkdocs==1.6.* pygments>=2.19 pymdown-extensions==12.*"
    # Later versions of matplotlib-inline fail with Debian 12's Matplotlib.
    [notebook]="notebook==7.* matplotlib-inline==0.1.*"
    [lint]="clang-format==14.0.6 mypy==2.5.* pybind11-stubgen==2.5.* ruff==0.17.*"
)

say() { echo "gr-otfs: $*" >&2; }
die() { say "$@"; exit 1; }

# Locks the file that is open as descriptor 9.
take_lock() { flock -n 9 || { say "waiting for another ./run to install or build"; flock 9; }; }

install_debian() {
    # Without dpkg, CMake says what is missing.
    command -v dpkg-query >/dev/null || return 0
    local installed name missing=() sudo=()
    installed=$(dpkg-query -Wf ' ${Package}=${db:Status-Status} ' "$@" 2>/dev/null || true)
    for name; do
        [[ $installed == *" $name=installed "* ]] || missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null ||
            die "sudo is missing; as root, run: apt-get install ${missing[*]}"
        sudo=(sudo)
    fi
    say "installing Debian packages: ${missing[*]}"
    # One unreachable third-party source fails the update, yet the install may succeed.
    "${sudo[@]}" apt-get update -qq >&2 </dev/null || say "apt-get update failed; going on"
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq \
        -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 --no-install-recommends \
        "${missing[@]}" >&2 </dev/null
}

# Makes .venv from the Python that GNU Radio's own programs run with.
make_venv() {
    local companion shebang interpreter
    companion=$(command -v gnuradio-companion) || die "GNU Radio 3.10 is not installed"
    read -r shebang <"$companion"
    read -ra interpreter <<<"${shebang#'#!'}"
    stamp_matches "$venv/made" "$root $(readlink -f "${interpreter[0]}")" && return 0
    "${interpreter[@]}" -m venv --clear --system-site-packages --without-pip "$venv" >&2
    echo "$root $(readlink -f "${interpreter[0]}")" >"$venv/made"
}

stamp_matches() { [[ -f $1 && $(<"$1") == "$2" ]]; }

install_pypi() {
    local job=$1 wanted=${pypi_packages[$1]-} packages numpy
    [[ -n $wanted ]] && ! stamp_matches "$venv/$job.installed" "$wanted" || return 0
    say "installing into .venv: $wanted"
    read -ra packages <<<"$wanted"
    # GNU Radio is compiled against the system's NumPy, so pip must not bring another.
    numpy=$("$python" -c 'import numpy; print(numpy.__version__)')
    if "$python" -m pip install -q --no-compile "${packages[@]}" "numpy==$numpy" >&2 </dev/null
    then
        echo "$wanted" >"$venv/$job.installed"
    elif [[ ! $job =~ ^(docs|lint|notebook)$ ]]; then
        say "going on without $wanted, which few features need"
    else
        die "could not install $wanted"
    fi
}

# need JOB...: installs whatever the jobs lack.
need() {
    local job names=""
    for job in base "$@"; do names+=" ${debian_packages[$job]-}"; done
    mkdir -p "$root/build"
    (
        take_lock
        install_debian $names
        make_venv
        for job in base "$@"; do install_pypi "$job"; done
    ) 9>"$root/build/run.lock"
}

# need_drivers ARGUMENT...: installs what the radio after --device lacks. It goes on if
# it cannot, since the command then says what is wrong.
need_drivers() {
    local name packages=() images=false sudo=()
    for name in $("$python" -I "$root/python/otfs/_app/radio/drivers.py" "$@"); do
        if [[ $name == images ]]; then images=true; else packages+=("$name"); fi
    done
    if ((${#packages[@]})); then
        (install_debian "${packages[@]}") ||
            say "could not install ${packages[*]}; ./run doctor says what to do"
    fi
    if $images && command -v uhd_images_downloader >/dev/null; then
        ((EUID == 0)) || sudo=(sudo)
        say "downloading the firmware and FPGA images for B200 and B210 USRPs"
        "${sudo[@]}" uhd_images_downloader --types b2xx >&2 </dev/null ||
            say "could not download the images; going on"
    fi
}

# build_in FOLDER [CMAKE_ARGUMENT...]: builds what changed. $CMAKE_ARGS adds arguments.
build_in() {
    local folder=$1 extra
    read -ra extra <<<"${CMAKE_ARGS-}"
    local arguments=(-S "$root" -B "$folder" -G Ninja -DCMAKE_CXX_COMPILER_LAUNCHER=ccache
        "${@:2}" "${extra[@]}")
    mkdir -p "$folder"
    (
        take_lock
        if ! stamp_matches "$folder/configured" "${arguments[*]}"; then
            say "building in ${folder#"$root"/}; the first time takes a few minutes"
            cmake --fresh --log-level=WARNING "${arguments[@]}"
            echo "${arguments[*]}" >"$folder/configured"
        fi
        ninja -C "$folder" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" |
            sed -uE '/^(ninja: no work|ninja: Entering|\[0\/|-- )/d'
    ) 9>"$folder/run.lock" >&2 </dev/null
}

# Builds the module and makes it visible to Python, GRC and the shell.
use_build_tree() {
    build_in "$build"
    export PYTHONPATH=$build/test_modules${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
    export PATH=$build/bin:$venv/bin:$PATH
}

# libFuzzer comes only with Clang, so one Clang build serves the drivers and the fuzzers.
build_sanitized() {
    need sanitize
    build_in "$sanitized" -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
        -DENABLE_PYTHON=OFF -DENABLE_SANITIZERS=ON -DENABLE_FUZZING=ON
}
