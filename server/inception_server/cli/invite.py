"""`inception invite`."""

import sys

import click

from inception_server.campaigns.access import Access
from inception_server.campaigns.workers import invites, reachability
from inception_server.cli._site import with_access
from inception_server.cli._text import When, local_time, print_table


@click.group("invite")
def command() -> None:
    """Make and revoke the links with which workers join."""


@command.command()
@click.option("--label", default="", help="A note to yourself: whom it is for.")
@click.option("--uses", type=int, default=1, show_default=True, help="How many can join with it.")
@click.option("--open", "is_open", is_flag=True, help="Let anyone who has the link join.")
@click.option("--expires", type=When(), help="Like 3d, or '2030-05-17 18:00'.")
@click.option("--qr", is_flag=True, help="Also draw it as a QR code.")
@with_access
def create(
    access: Access, label: str, uses: int, is_open: bool, expires: float | None, qr: bool
) -> None:
    """Print a new invite link, and warn if phones will have trouble with its address."""
    max_uses = None if is_open else uses
    link = invites.create(access, label=label, max_uses=max_uses, expires_at=expires).link.web_link
    if qr:
        import segno

        segno.make(link).terminal(sys.stderr, compact=True)
    click.echo(link)
    if (found := reachability.check(access.platform)) and found.problems:
        click.echo(f"{found.headline} {found.url}", err=True)
        for problem in found.problems:
            click.echo(f"- {problem.cause}\n  What to do: {problem.advice}", err=True)


@command.command("list")
@with_access
def list_invites(access: Access) -> None:
    """List the invites."""
    print_table(
        ["id", "label", "status", "uses", "limit", "expires", "link"],
        (
            [i.id, i.label, i.status, i.uses, i.max_uses, local_time(i.expires_at), i.link.web_link]
            for i in invites.listing(access)
        ),
    )


@command.command()
@click.argument("invite_id")
@with_access
def revoke(access: Access, invite_id: str) -> None:
    """Withdraw an invite by its id. Those who already joined stay."""
    invites.revoke(access, invite_id)
