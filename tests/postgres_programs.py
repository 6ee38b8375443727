"""Finds PostgreSQL's own programs. Run as a script, it installs them if they are missing."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PRIVATE_INSTALL = Path(__file__).resolve().parent.parent / ".postgres"
MISSING = (
    "The tests need PostgreSQL's server, and it is not installed. `make postgres` installs it with apt-get, "
    "micromamba or conda. Without those, install your system's package, and put the folder of `initdb` on PATH."
)


def find_programs() -> Path | None:
    # Debian and Red Hat keep them off PATH, in a folder for each version.
    packaged = [*Path("/usr/lib/postgresql").glob("*/bin"), *Path("/usr").glob("pgsql-*/bin")]
    packaged.sort(key=lambda folder: [int(number) for number in re.findall(r"\d+", str(folder))], reverse=True)
    for folder in (PRIVATE_INSTALL / "bin", *map(Path, os.get_exec_path()), *packaged):
        # A package of the client alone has initdb on some systems, but no server beside it.
        real = (folder / "initdb").resolve().parent
        if shutil.which("initdb", path=real) and shutil.which("postgres", path=real):
            return real
    return None


def install_commands() -> list[list[str]]:
    is_root, has_apt = os.geteuid() == 0, shutil.which("apt-get")
    conda = shutil.which("micromamba") or shutil.which("conda")
    # Root's server runs as another user, who may not be able to read the checkout.
    if conda and not (is_root and has_apt):
        channel = ["--override-channels", "-c", "conda-forge"]
        return [[conda, "create", "-qy", "-p", str(PRIVATE_INSTALL), *channel, "postgresql"]]
    if has_apt and (is_root or shutil.which("sudo")):
        apt = [*([] if is_root else ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        return [[*apt, "update"], [*apt, "install", "postgresql"]]
    return []


if __name__ == "__main__" and not find_programs():
    for command in install_commands():
        print("Installing PostgreSQL for the tests:", *command, flush=True)
        if subprocess.run(command, check=False).returncode:
            break
    sys.exit(None if find_programs() else MISSING)
