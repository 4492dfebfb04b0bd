"""`inception round create`."""

from itertools import repeat
from pathlib import Path

import click

from inception_server import kinds
from inception_server.campaigns import registry
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds import drafts
from inception_server.campaigns.rounds.questions import NEWER_APP_NOTICE, Question
from inception_server.campaigns.skill import calibration
from inception_server.cli._import_options import import_options, load_places
from inception_server.cli._site import with_access
from inception_server.cli._text import When
from inception_server.files.options import ImportOptions
from inception_server.mechanism import rules
from inception_server.mechanism.promise import RULES
from inception_server.store.tables import PartialPolicy
from inception_shared.errors import BadInput
from inception_shared.tasks import DEFAULT_SIDE_M, Kind


@click.command(context_settings={"show_default": True})
@click.argument("name")
@click.option(
    "--places",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    required=True,
    help="The file of places, or of lines for roughness.",
)
@click.option("--kind", type=click.Choice(Kind, case_sensitive=False), default="place")
@click.option("--tolerance", type=float, help="In metres, or the task's unit. Not for a choice.")
@click.option("--confidence", type=float, default=0.9, help="How often the tolerance must hold.")
@click.option("--epsilon-bound", type=float, required=True, help="The most one reading may lose.")
@click.option("--epsilon", type=float, help="Fix the exact ε, rather than have it drawn.")
@click.option("--rule", type=click.Choice(RULES), default=rules.DEFAULT.name)
@click.option("--question", "asked", multiple=True, help="To ask at each place. Needs --rule vote.")
@click.option(
    "--answers",
    multiple=True,
    metavar="A,B",
    help="One list for each --question, in order. [default: yes,no]",
)
@click.option(
    "--max-payment",
    required=True,
    metavar="AMOUNT",
    help="The most one worker gets; 0 for volunteers.",
)
@click.option("--spare", type=int, default=0, help="Workers to hire for each task beyond its need.")
@click.option("--keep-short", is_flag=True, help="Keep tasks with too few bids, less accurately.")
@click.option("--contact", default="", help="Whom workers ask about the round or their pay.")
@click.option("--instructions", default="", help="Workers see them before they bid.")
@click.option("--budget", metavar="AMOUNT", help="Hold the awards if they total more.")
@click.option("--bidding-ends", type=When(), required=True, help="Like 2h, or '2030-05-17 18:00'.")
@click.option("--sensing-ends", type=When(), required=True, help="Likewise; 3d is 3 days from now.")
@click.option(
    "--sending-ends",
    type=When(),
    help="Readings are taken until then. [default: as long again as the measuring, up to a day]",
)
@click.option("--side", type=float, default=DEFAULT_SIDE_M, help="A place's square, in metres.")
@click.option("--range", "limits", type=float, nargs=2, metavar="LO HI", help="Of possible values.")
@click.option("--unit", default="", help="A number's unit, such as dB.")
@click.option(
    "--partial",
    type=click.Choice(PartialPolicy, case_sensitive=False),
    default="ask",
    help="What becomes of partial deliveries.",
)
@click.option("--auto-publish", is_flag=True, help="Publish as soon as the round is settled.")
@click.option("--refuse-mock", is_flag=True, help="Refuse mock providers, external GPS included.")
@with_access
@import_options
def create(
    access: Access,
    name: str,
    places: Path,
    import_options: ImportOptions,
    kind: Kind,
    tolerance: float | None,
    confidence: float,
    epsilon_bound: float,
    epsilon: float | None,
    rule: str,
    max_payment: str,
    budget: str | None,
    bidding_ends: float,
    sensing_ends: float,
    sending_ends: float | None,
    spare: int,
    keep_short: bool,
    contact: str,
    side: float,
    limits: tuple[float, float] | None,
    unit: str,
    partial: PartialPolicy,
    auto_publish: bool,
    refuse_mock: bool,
    asked: tuple[str, ...] = (),
    answers: tuple[str, ...] = (),
    instructions: str = "",
) -> None:
    """Make a draft, and print its id.

    A place with a truth in the file (true_lat and true_lon, or truth) becomes a calibration task.
    With --kind choice, only the questions are asked.
    """
    if sending_ends is not None and sending_ends < sensing_ends - 1:
        raise BadInput("--sending-ends cannot come before --sensing-ends.")
    if answers and len(answers) != len(asked):
        raise BadInput("Give --answers once for each --question, or not at all for yes and no.")
    questions = list(map(Question.typed, asked, answers or repeat("yes,no")))
    if kinds.is_question(kind):
        if not questions:
            raise BadInput("--kind choice needs a --question.")
        tolerance = kinds.CHOICE_TOLERANCE
    elif tolerance is None:
        raise click.UsageError("Missing option '--tolerance'.")
    currency = registry.describe(access).currency
    low, high = limits or (None, None)
    tasks = [
        drafts.TaskSpec(
            name=place.name,
            kind=kind,
            lat=place.lat,
            lon=place.lon,
            path=place.path,
            tolerance=tolerance,
            side_m=side,
            low=low,
            high=high,
            unit=unit,
            true_position=place.true_position,
            true_value=place.true_value,
            columns=place.columns,
        )
        for place in load_places(places, import_options).places
    ]
    every = drafts.with_questions(tasks, questions)
    spec = drafts.RoundSpec(
        name=name,
        tasks=every[len(tasks) :] if kinds.is_question(kind) else every,
        rule=rule,
        confidence=confidence,
        epsilon_bound=epsilon_bound,
        epsilon=epsilon,
        max_payment_minor=currency.parse(max_payment),
        budget_minor=None if budget is None else currency.parse(budget),
        bidding_ends=bidding_ends,
        sensing_ends=sensing_ends,
        partial_policy=partial,
        auto_publish=auto_publish,
        allow_mock=not refuse_mock,
        spare_workers=spare,
        keep_short_tasks=keep_short,
        sending_grace_s=None if sending_ends is None else max(0.0, sending_ends - sensing_ends),
        contact=contact,
        instructions=instructions,
    )
    round_id = drafts.create(access, spec)
    for warning in calibration.advice(access, round_id):
        click.echo(f"Warning: {warning}", err=True)
    if questions:
        click.echo(f"Note: {NEWER_APP_NOTICE}", err=True)
    click.echo(round_id)
