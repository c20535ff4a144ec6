"""./run on made-up machines: its PATH holds mocks and a few harmless tools, and no real package manager."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PARTS = ["cc", "stdio.h", "gmp.h", "cdd.h", "Python.h"]
PACKAGES = {
    "apt-get": ["gcc", "libc6-dev", "libgmp-dev", "libcdd-dev", "python3.12-dev"],
    "dnf": ["gcc", "glibc-devel", "gmp-devel", "cddlib-devel", "python3-devel"],
    "brew": [None, None, "gmp", "cddlib", None],
}
INSTALL = """for word; do case $word in -*|install) ;; *)
    echo "$word" >>"$HOME/installed"; : >"$HOME/has/$(cat "$HOME/gives/$word")" ;; esac; done"""
MOCKS = {
    "id": "echo 0",
    "python3": """case "$*" in
        "-m venv "*) mkdir -p "$3/bin"; cp "$0" "$3/bin/python" ;;
        *"pip install"*pycddlib*) : >"$HOME/has/pycddlib" ;;
        *"pip install"*) echo "$*" >>"$HOME/pip" ;;
        "-m jupyterlab"*) printf '%s\\n' "$*" "$PWD" "$PATH" "$JUPYTER_PATH" >"$HOME/lab" ;;
        "-m sphinx"*--fail-on-warning*) [ $TROUBLE != warning ] ;;
        *"import cdd.gmp"*) [ -e "$HOME/has/pycddlib" ] ;;
        *"python%d"*) echo python3.12 ;;
        esac""",
    "cc": """[ -e "$HOME/has/cc" ] || exit 127
        text=$(cat)
        case $text in *"#include"*) text="$text stdio.h" ;; esac
        for h in stdio.h gmp.h cdd.h Python.h; do case $text in *$h*) [ -e "$HOME/has/$h" ] || exit 1 ;; esac; done""",
}
MANAGERS = {
    "apt-get": f"""case $1 in update) ;; -s)
        echo "Inst new (1.0 Debian:12/stable [amd64]) []"
        [ $TROUBLE != upgrade ] || echo "Inst old [2.36-9] (2.36-10 Debian:12/stable [amd64])"
        [ $TROUBLE != unknown ] ;;
        *) {INSTALL} ;; esac""",
    "dnf": f"""case $1 in --assumeno)
        [ $TROUBLE = unknown ] || printf 'Installing:\\n new  x86_64  1.0  fedora\\n'
        [ $TROUBLE != upgrade ] || printf 'Upgrading:\\n old  x86_64  2.38  updates\\n'
        printf '\\nTransaction Summary\\n Installing: 1 package\\n'; exit 1 ;;
        *) {INSTALL} ;; esac""",
    "brew": f"""case $1 in --prefix) echo prefix ;; deps) echo old; [ $TROUBLE != unknown ] ;;
        outdated) echo unrelated; [ $TROUBLE != upgrade ] || echo old ;;
        *) {INSTALL} ;; esac""",
}


def first_run(manager, missing, trouble="none", command="python"):
    """The packages installed, whether pycddlib was built, and the messages."""
    home = Path.cwd()
    for folder in ("bin", "has", "gives", "studies"):
        (home / folder).mkdir()
    for tool in ("awk", "cat", "cksum", "cp", "dirname", "env", "grep", "mkdir", "rm", "sed"):
        (home / "bin" / tool).symlink_to(shutil.which(tool))
    for name, body in (MOCKS | ({manager: MANAGERS[manager]} if manager else {})).items():
        (home / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (home / "bin" / name).chmod(0o755)
    for part in set(PARTS) - set(missing):
        (home / "has" / part).touch()
    for part, package in zip(PARTS, PACKAGES.get(manager, ())):
        (home / "gives" / str(package)).write_text(part)
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, home)
    (home / "installed").touch()
    environment = {"PATH": str(home / "bin"), "HOME": str(home), "TROUBLE": trouble}
    call = ["./run", *command.split()]
    done = subprocess.run(call, env=environment, input="", capture_output=True, text=True, check=True)
    return (home / "installed").read_text().split(), (home / "has" / "pycddlib").exists(), done.stderr


@pytest.mark.parametrize(
    ("manager", "part", "package"),
    [(manager, *pair) for manager, names in PACKAGES.items() for pair in zip(PARTS, names) if pair[1]],
)
def test_only_what_is_missing_is_installed(manager, part, package):
    assert first_run(manager, [part])[:2] == ([package], True)


@pytest.mark.parametrize(("missing", "installed"), [([], []), (PARTS, PACKAGES["apt-get"])])
def test_nothing_missing_and_everything_missing(missing, installed):
    assert first_run("apt-get", missing)[:2] == (installed, True)


@pytest.mark.parametrize("manager", MANAGERS)
@pytest.mark.parametrize("trouble", ["upgrade", "unknown"])
def test_nothing_is_installed_unless_a_rehearsal_shows_no_upgrade(manager, trouble):
    installed, built, said = first_run(manager, ["cdd.h"], trouble)
    assert not installed and not built and "going on without pycddlib" in said
    assert ("would upgrade or remove what is installed (old)" in said) == (trouble == "upgrade")


def test_without_a_package_manager():
    installed, built, said = first_run(None, ["cdd.h"])
    assert not installed and not built and "going on without pycddlib" in said


def test_the_lab_opens_the_studies_with_the_kernel_of_the_environment():
    first_run(None, [], command="lab --no-browser")
    call, folder, path, kernels = Path("lab").read_text().splitlines()
    assert (call, Path(folder)) == ("-m jupyterlab --no-browser", Path.cwd() / "studies")
    assert (Path(path.split(":")[0]), Path(kernels)) == (Path.cwd() / ".venv/bin", Path.cwd() / ".venv/share/jupyter")
    assert Path("pip").read_text().endswith("[lab]\n")


def test_a_warning_fails_the_reference():
    with pytest.raises(subprocess.CalledProcessError) as failure:
        first_run(None, [], "warning", "docs")
    assert failure.value.returncode == 1 and Path("build/pages").is_dir()
