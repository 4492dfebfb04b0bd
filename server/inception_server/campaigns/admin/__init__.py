"""Erasing personal data, restoring a backup, and health for monitoring."""
