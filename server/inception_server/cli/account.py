"""`inception account`."""

from pathlib import Path

import click

from inception_server.campaigns import settings
from inception_server.campaigns.team import accounts
from inception_server.cli._site import data_option, database_option, open_platform
from inception_server.cli._text import print_table


@click.group("account")
def command() -> None:
    """List the console's accounts, and reset their passwords."""


@command.command("list")
@data_option
@database_option
def list_accounts(data: Path, database: str | None) -> None:
    """List the accounts."""
    with open_platform(data, database, create=False) as platform:
        everyone = accounts.everyone(platform)
    print_table(
        ["name", "administrator", "time zone"],
        ([each.name, "yes" if each.is_administrator else "", each.time_zone] for each in everyone),
    )


@command.command()
@click.argument("name")
@click.option("--prompt", is_flag=True, help="Type the new password here instead.")
@data_option
@database_option
def reset(name: str, prompt: bool, data: Path, database: str | None) -> None:
    """Print a link at which the account NAME chooses a new password."""
    with open_platform(data, database, create=False) as platform:
        if prompt:
            password = click.prompt(
                "New password", hide_input=True, confirmation_prompt=True, err=True
            )
            accounts.set_password(platform, name, password)
            click.echo("The password is changed, and every browser is signed out.", err=True)
            return
        with platform.database.read() as session:
            address = settings.address(session)
        click.echo(accounts.reset_link(platform, name, address))
        click.echo("It works once, for a week. Until then the old password still works.", err=True)
