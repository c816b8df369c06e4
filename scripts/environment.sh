# Sourced by the other scripts: makes .venv, installs parmesh there with the extras named in $1,
# and activates it. Set PYTHON to choose the interpreter.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
source .venv/bin/activate
stamp=".venv/installed-$1"
if ! cmp -s pyproject.toml "$stamp"; then
    echo "Installing parmesh[$1] into .venv" >&2
    python -m pip install --quiet --disable-pip-version-check --editable ".[$1]"
    cp pyproject.toml "$stamp"
fi
