"""The checks that need no database."""

import os
import resource
import shutil
from collections.abc import Iterator
from pathlib import Path
from shlex import quote

from sambro.installation import DATABASE_FILE, DATABASE_URL_FILE, KEY_FILE
from sambro.operations.doctor.findings import Finding, Level
from sambro.vault import Vault

LEAST_FREE_BYTES = 100 * 2**20
AMPLE_FREE_BYTES = 2**30
AMPLE_OPEN_FILES = 4096
RESTORE_KEY = f"Put {KEY_FILE} back from a backup. Without it, saved secrets cannot be read."


def permissions(folder: Path) -> Iterator[Finding]:
    """Check that the folder's owner can use it, and nobody else."""
    owner, found = folder.stat().st_uid, []
    private = {folder: "700", folder / KEY_FILE: "600", folder / DATABASE_URL_FILE: "600"}
    for path, mode in private.items():
        if path.exists() and (given := path.stat().st_mode) & 0o077:
            level = Level.FAULT if given & 0o007 else Level.WARNING
            found.append(
                (level, f"Other users can open {path}.", f"chmod {mode} {quote(str(path))}")
            )
    for path in [folder, *folder.glob(f"{DATABASE_FILE}*"), *folder.glob("*.key")]:
        if path.stat().st_uid != owner:
            seen = f"{path} does not belong to the folder's owner."
            found.append((Level.WARNING, seen, f"chown -R {owner} {quote(str(folder))}"))
        elif path.suffix != ".key" and not os.access(path, os.W_OK):
            seen = f"This user cannot write to {path}."
            found.append((Level.FAULT, seen, f"chmod u+w {quote(str(path))}, as its owner"))
    for level, seen, command in found:
        yield Finding(level, "Permissions", seen, f"Run: {command}")
    if not found:
        yield Finding(Level.OK, "Permissions", "The folder and its key are private.")


def read_key(folder: Path) -> Vault | Finding:
    """Return the folder's vault, or why it cannot be opened. A missing key is not made."""
    file = folder / KEY_FILE
    try:
        key = bytes.fromhex(file.read_text())
    except OSError as error:
        return Finding(Level.FAULT, "Key", f"Cannot read {file}: {error.strerror}.", RESTORE_KEY)
    except ValueError:
        key = b""
    return Vault(key) if key else Finding(Level.FAULT, "Key", f"{file} is damaged.", RESTORE_KEY)


def disk(folder: Path) -> Iterator[Finding]:
    """Check that there is room to store the next alerts."""
    free = shutil.disk_usage(folder).free
    seen = f"{free // 2**20:,} MB are free."
    if free >= AMPLE_FREE_BYTES:
        yield Finding(Level.OK, "Disk", seen)
    else:
        level = Level.FAULT if free < LEAST_FREE_BYTES else Level.WARNING
        yield Finding(level, "Disk", seen, "Make room. On a full disk, nothing can be published.")


def open_files() -> Iterator[Finding]:
    """Check the limit that bounds the connections of a large fan-out."""
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]  # The worker raises its soft one.
    if 0 <= limit < AMPLE_OPEN_FILES:
        fix = "If the server has this limit too, raise it: LimitNOFILE=65536."
        yield Finding(Level.WARNING, "Open files", f"The hard limit here is {limit}.", fix)
    else:
        yield Finding(Level.OK, "Open files", "The limit is high enough.")
