"""`inception worker`."""

import click

from inception_server.campaigns import registry
from inception_server.campaigns.access import Access
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import invites, roster
from inception_server.cli._site import with_access
from inception_server.cli._text import print_table


@click.group("worker")
def command() -> None:
    """List, revoke and move a campaign's workers."""


@command.command("list")
@with_access
def list_workers(access: Access) -> None:
    """List the workers, with their skill, earnings and total privacy loss."""
    money = registry.describe(access).currency.format
    print_table(
        ["id", "name", "status", "earned", "owed", "privacy loss", "typical error"],
        (
            [
                worker.id,
                worker.name,
                worker.status,
                money(worker.earned_minor),
                money(worker.owed_minor),
                f"{worker.loss:.2f}",
                ", ".join(f"{e:.3g} {skills.unit_of(m)}" for m, e in sorted(worker.skills.items())),
            ]
            for worker in roster.listing(access)
        ),
    )


@command.command()
@click.argument("worker_id")
@with_access
def revoke(access: Access, worker_id: str) -> None:
    """Revoke a worker's key. What she has earned stays owed."""
    roster.revoke(access, worker_id)


@command.command()
@click.argument("worker_id")
@with_access
def move(access: Access, worker_id: str) -> None:
    """Print the link that moves a worker, with her history, to a new phone."""
    click.echo(invites.create_move(access, worker_id).link.web_link)


@command.command()
@click.argument("worker_id")
@click.argument("measure")
@click.argument("error", type=float)
@with_access
def skill(access: Access, worker_id: str, measure: str, error: float) -> None:
    """Set one worker's typical ERROR for place, roughness or number:UNIT.

    No evidence changes it until `inception worker unset-skill`.
    """
    skills.set_skill(access, worker_id, measure, error)


@command.command("unset-skill")
@click.argument("worker_id")
@click.argument("measure")
@with_access
def unset_skill(access: Access, worker_id: str, measure: str) -> None:
    """Drop a skill that was set by hand, and go back to the learned one."""
    skills.unset_skill(access, worker_id, measure)


@command.command("skills")
@click.argument("worker_id", required=False)
@with_access
def list_skills(access: Access, worker_id: str | None) -> None:
    """List each skill, with the evidence that it rests on.

    Rounds use the skill, which is a cautious figure. "Observed" is her mean error so far.
    """
    names = {worker.id: worker.name for worker in roster.listing(access)}
    print_table(
        ["id", "name", "measure", "skill", "source", "observed", "outings", "readings"],
        (
            [
                worker,
                names.get(worker, ""),
                each.measure,
                f"{each.error:g} {each.unit}",
                each.source,
                "" if each.observed is None else f"{each.observed:g} {each.unit}",
                str(each.outings),
                str(each.readings),
            ]
            for worker, hers in sorted(skills.summaries(access, worker_id).items())
            for each in hers
        ),
    )
