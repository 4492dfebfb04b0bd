"""`inception resume`."""

import click

from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import holds
from inception_server.cli._confirmation import confirm, yes_option
from inception_server.cli._site import with_access


@click.command("resume")
@click.argument("round_id", metavar="[ROUND]", required=False)
@yes_option
@with_access
def command(access: Access, round_id: str | None, yes: bool) -> None:
    """Let a round go on that a restore put on hold. With no ROUND, list those on hold."""
    held = holds.listing(access)
    if round_id is None:
        for hold in held:
            click.echo(f"{hold.round_id}  {hold.explanation}")
        if not held:
            click.echo("No round is on hold.", err=True)
        return
    for hold in held:
        if hold.round_id == round_id:
            confirm(hold.explanation, f"Are you sure that {hold.condition}?", yes=yes)
    holds.resume(access, round_id)
    click.echo(f"The round goes on. See `inception round show {round_id}`.", err=True)
