"""`inception campaign`."""

from pathlib import Path

import click

from inception_server.campaigns import registry
from inception_server.campaigns.access import Access
from inception_server.campaigns.skill import skills
from inception_server.cli._site import (
    ACTOR,
    data_option,
    database_option,
    open_platform,
    with_access,
)
from inception_server.cli._text import print_table


@click.group("campaign")
def command() -> None:
    """Make and list campaigns. Each has its own workers, rounds and currency."""


@command.command()
@click.argument("name")
@click.option("--currency", required=True, metavar="CODE", help="ISO 4217, such as EUR.")
@data_option
@database_option
def create(name: str, currency: str, data: Path, database: str | None) -> None:
    """Make a campaign, and print its id."""
    with open_platform(data, database, create=True) as platform:
        click.echo(registry.create(platform, ACTOR, name, currency).campaign_id)


@command.command("list")
@data_option
@database_option
def list_campaigns(data: Path, database: str | None) -> None:
    """List the campaigns."""
    with open_platform(data, database, create=False) as platform:
        print_table(
            ["id", "name", "currency", "priors"],
            (
                [
                    c.id,
                    c.name,
                    c.currency.code,
                    ", ".join(f"{m} {e:g}" for m, e in c.priors.items()),
                ]
                for c in registry.every_campaign(platform)
            ),
        )


@command.command()
@click.argument("measure")
@click.argument("error", type=float)
@with_access
def prior(access: Access, measure: str, error: float) -> None:
    """Say how far off one reading typically is.

    MEASURE is place, roughness or number:UNIT. ERROR is the mean absolute error in that unit; for
    a place, in metres east or north.
    """
    skills.set_prior(access, measure, error)


@command.command("truth-discovery", epilog=skills.TRUTH_DISCOVERY_NOTICE)
@click.argument("switch", type=click.Choice(["on", "off"]), required=False)
@with_access
def truth_discovery(access: Access, switch: str | None) -> None:
    """Learn skill without calibration tasks too. Alone, it prints on or off."""
    if switch is None:
        click.echo("on" if skills.truth_discovery_is_on(access) else "off")
        return
    skills.set_truth_discovery(access, on=switch == "on")
    if switch == "on":
        click.echo(skills.TRUTH_DISCOVERY_NOTICE, err=True)
