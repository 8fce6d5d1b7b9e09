# Where ./run keeps things, and whether they are up to date. Every ./run pays for this file,
# so it starts no Python and takes no lock.
# shellcheck shell=bash disable=SC2034

: "${root:?}"
# Not build/ itself, which stays free for `cmake -B build`.
work=$root/build/run
venv=$work/venv
packages=$work/packages
linters=$work/linters
compiler_cache=${CCACHE_DIR:-$work/ccache}

# Changes whenever the set-up might have to. Python files are linked, so only their names count.
fingerprint() (
    cd "$root" || exit
    {
        echo "$root ${GR_VLC_PYTHON:-}"
        find -H CMakeLists.txt pyproject.toml apps/gr_vlc cmake scripts include lib \
            python/vlc/bindings /var/lib/dpkg/status "$(command -v gnuradio-config-info)" \
            -name __pycache__ -prune -o -type f -printf '%p %s %T@\n'
        printf '%s\n' python/*/* | grep -v __pycache__
    } 2>/dev/null | cksum
)

holds() { [[ -f $1 && $(<"$1") == "$2" ]]; }

is_ready() {
    local module=("$packages"/gnuradio/vlc/_native*.so)
    [[ -x $venv/bin/python && -f ${module[0]} ]] &&
        [[ $1 != test || -x $linters/bin/python ]] &&
        holds "$work/ready.$1" "$(fingerprint)"
}
