"""Keeping an installation well: backups, check-ups, metrics and retention."""
