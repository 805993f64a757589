# Sourced by the other scripts: `prepare run` or `prepare dev` makes .venv ready and sets $python.
#
# The stamp is written last and names the checkout, the requirements and what was installed. An
# interrupted install leaves none, so the next call starts afresh.

source_file=${BASH_SOURCE[0]}
root=$(cd -P -- "$(dirname -- "$source_file")/.." >/dev/null && pwd)
venv=$root/.venv
python=$venv/bin/python

stamp_for() { printf '%s\n%s\n%s\n' "$1" "$root" "$(<"$root/pyproject.toml")"; }

has() { [[ -x $python && -f $venv/ready && $(<"$venv/ready") == "$(stamp_for "$1")" ]]; }

base_python() {
    local candidate
    for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: No Python 3.11 or later was found. Install one, or name it in \$PYTHON" >&2
    return 1
}

install() {
    local base extras=plot,exact,cluster
    [[ $1 == dev ]] && extras=dev
    echo "Setting up $venv (once; about a minute)" >&2
    if has run; then
        rm -f -- "$venv/ready"
    else
        base=$(base_python) || return 1
        rm -rf -- "$venv"
        "$base" -m venv "$venv" || return 1
    fi
    if ! (cd -- "$root" && "$python" -m pip install --no-compile -e ".[$extras]") \
        >"$venv/install.log" 2>&1; then
        tail -n 20 -- "$venv/install.log"
        echo "error: The install failed; see $venv/install.log. Run the command again to retry"
        return 1
    fi
    # pip would compile on one core, and the libraries' own tests too. A failure here costs only time.
    (cd -- "$root" && "$python" -m compileall -qq -j 0 -x '/tests/' .venv/lib catalog) || true
    stamp_for "$1" >"$venv/ready"
}

prepare() {
    has dev || has "$1" || (
        # Two first uses at once take turns, where the system has flock.
        if command -v flock >/dev/null; then flock 9; fi
        has dev || has "$1" || install "$1"
    ) 9>"$root/.venv.lock" >&2 </dev/null
}
