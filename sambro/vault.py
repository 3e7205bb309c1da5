"""Keeps secrets unreadable in the database, with a key that stays in the data folder."""

import base64
import hmac
import os
import secrets
from pathlib import Path

from cryptography.fernet import Fernet


class Vault:
    """Seals secrets, and derives a separate key for each purpose."""

    def __init__(self, master_key: bytes) -> None:
        self._keyed = hmac.new(master_key, digestmod="sha256")
        self._fernet = Fernet(base64.urlsafe_b64encode(self.key_for("vault")))

    @classmethod
    def at(cls, key_file: Path) -> "Vault":
        """Open the vault whose key is in this file, which is made if it is missing."""
        if not key_file.exists():
            unfinished = key_file.with_suffix(".new")
            flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
            with os.fdopen(os.open(unfinished, flags, 0o600), "w") as file:
                file.write(secrets.token_hex(32))
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(key_file)
        return cls(bytes.fromhex(key_file.read_text()))

    def key_for(self, purpose: str) -> bytes:
        """Return 32 bytes that are the same for the same purpose."""
        derived = self._keyed.copy()  # Each link in each notice needs one.
        derived.update(purpose.encode())
        return derived.digest()

    def seal(self, secret: str) -> str:
        """Encrypt a secret for storage."""
        return self._fernet.encrypt(secret.encode()).decode()

    def open(self, sealed: str) -> str:
        """Decrypt what `seal` returned."""
        return self._fernet.decrypt(sealed).decode()
