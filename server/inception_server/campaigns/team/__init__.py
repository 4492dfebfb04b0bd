"""Organizers' accounts, logins, roles and API tokens."""
