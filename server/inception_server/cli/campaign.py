"""`inception campaign`."""

from pathlib import Path

import click

from inception_server.campaigns import places, registry, settings
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import campaign_map
from inception_server.campaigns.skill import skills
from inception_server.cli._site import (
    ACTOR,
    data_option,
    database_option,
    open_platform,
    with_access,
)
from inception_server.cli._text import print_table
from inception_server.files.results import MEDIA_TYPES, export_results

_SAMPLE_CHARS = 40


@click.group("campaign")
def command() -> None:
    """Make and list campaigns. Each has its own workers, rounds, currency and map."""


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


@command.command()
@click.option("--workers", multiple=True, metavar="HEADING", help="Repeat it. '' for none.")
@click.option("--public", multiple=True, metavar="HEADING", help="Repeat it. '' for none.")
@with_access
def columns(access: Access, workers: tuple[str, ...], public: tuple[str, ...]) -> None:
    """List your files' columns, or pick those that workers and the public see.

    Each option replaces the earlier choice. Coordinates, or a column that says which places were
    surveyed, can give calibration tasks away.
    """
    if workers or public:
        places.share_columns(
            access,
            for_workers=set(workers) - {""} if workers else None,
            for_public=set(public) - {""} if public else None,
        )
    found = places.columns(access)
    print_table(
        ["column", "workers", "public", "sample"],
        (
            [
                heading,
                "yes" if heading in found.for_workers else "no",
                "yes" if heading in found.for_public else "no",
                "".join(c if c.isprintable() else " " for c in sample[:_SAMPLE_CHARS]),
            ]
            for heading, sample in found.samples.items()
        ),
    )


@command.command("map")
@with_access
def map_address(access: Access) -> None:
    """Print the address of the campaign's public map."""
    server = settings.server_address(access.platform)
    click.echo(f"{server.url if server else ''}/map/{access.campaign_id}")
    if not any(each.published for each in campaign_map.settled_rounds(access)):
        click.echo("It shows nothing until you publish a round.", err=True)


@command.command()
@click.option(
    "--format", type=click.Choice(list(MEDIA_TYPES)), default="geojson", show_default=True
)
@click.option("--public", is_flag=True, help="Only what the public gets.")
@with_access
def results(access: Access, format: str, public: bool) -> None:
    """Print each place's best published result, with all your columns."""
    if public:
        best = campaign_map.published(access.platform, access.campaign_id)
    else:
        best = campaign_map.preview(access)
    click.echo(export_results(best, format), nl=False)


@command.command()
@click.argument("name")
@with_access
def rename(access: Access, name: str) -> None:
    """Give the campaign another name."""
    registry.rename(access, name)
