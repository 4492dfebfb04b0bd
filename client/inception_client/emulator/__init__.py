"""Emulated workers: the headless crowd, and the desktop emulator's controls."""
