"""`inception token`."""

import click

from inception_server.campaigns.access import Access
from inception_server.campaigns.team import tokens
from inception_server.cli._site import with_access
from inception_server.cli._text import local_time, print_table
from inception_server.store.tables import Role


@click.group("token")
def command() -> None:
    """Make and revoke tokens for the organizer's API."""


@command.command()
@click.argument("label")
@click.option(
    "--role", type=click.Choice(Role, case_sensitive=False), default="organizer", show_default=True
)
@with_access
def create(access: Access, label: str, role: Role) -> None:
    """Print a new token. It cannot be shown again."""
    click.echo(tokens.create(access, label, role))


@command.command("list")
@with_access
def list_tokens(access: Access) -> None:
    """List the tokens."""
    print_table(
        ["id", "label", "role", "made", "status", "made by"],
        (
            [
                t.id,
                t.label,
                t.role,
                local_time(t.created_at),
                "revoked" if t.revoked else "live",
                t.made_by,
            ]
            for t in tokens.listing(access)
        ),
    )


@command.command()
@click.argument("token_id")
@with_access
def revoke(access: Access, token_id: str) -> None:
    """Revoke a token by its id."""
    tokens.revoke(access, token_id)
