"""Backs an installation up into one file, and restores it."""

from sambro.settings import Setting

LAST_BACKUP = Setting("last_backup", 0.0)
"""When the last backup that succeeded began, in seconds since 1970."""
