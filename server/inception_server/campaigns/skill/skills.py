"""Each worker's skill: her expected absolute error per coordinate, in the measure's own unit."""

from collections import defaultdict
from collections.abc import Sequence

from attrs import evolve, field, frozen
from sqlalchemy import exists, insert, literal, select
from sqlalchemy.orm import Session

from inception_server import kinds
from inception_server.campaigns.access import Access, AuditRecord
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.skill import estimates, trials
from inception_server.campaigns.tasks import PromisedTask
from inception_server.campaigns.validation import one_line, within
from inception_server.store.tables import (
    Campaign,
    FrozenSkill,
    Prior,
    Role,
    Round,
    SkillSource,
    Worker,
    WorkerSkill,
)
from inception_shared.errors import BadInput, Code, InceptionError
from inception_shared.tasks import Kind, measure_of

USUAL_PRIORS = {kind.value: prior for kind in Kind if (prior := kinds.traits(kind).prior)}

# What a new campaign starts with. It gets the prior for questions with its first question.
DEFAULT_PRIORS = {m: prior for m, prior in USUAL_PRIORS.items() if not kinds.is_question(Kind(m))}

# To be shown wherever the switch is.
TRUTH_DISCOVERY_NOTICE = (
    "Truth discovery judges a worker by how well she agrees with the others on tasks whose truth "
    "nobody knows. Private readings then shape later weights and who is hired, and the skill that "
    "a worker sees depends on other workers' readings. ε does not cover this use of them. Workers "
    "are told before they bid."
)


@frozen(kw_only=True)
class SkillSummary:
    """`error` is the cautious figure that rounds use; `observed` is her mean error so far.

    The evidence is `readings` readings, in `outings` rounds that are still remembered.
    """

    measure: str
    unit: str
    error: float
    source: SkillSource
    observed: float | None
    outings: int
    readings: int


def unit_of(measure: str) -> str:
    kind, _, unit = measure.partition(":")
    return kinds.traits(Kind(kind)).unit or unit


def priors_of(session: Session, campaign_id: str) -> dict[str, float]:
    query = select(Prior).where(Prior.campaign_id == campaign_id).order_by(Prior.measure)
    return {prior.measure: prior.error for prior in session.scalars(query)}


def set_prior(access: Access, measure: str, error: float) -> None:
    """Also moves every skill that was not set by hand. Open rounds keep the old figures."""
    with access.write() as session:
        estimates.lock_skills(session, access.campaign_id)
        store_prior(session, access.campaign_id, measure, error)
        estimates.refresh(session, access.campaign_id, measure, access.platform.clock())
        access.audit(session, "prior.set", measure, error=error)


def store_prior(session: Session, campaign_id: str, measure: str, error: float) -> None:
    """Workers with no skill in this measure start at it."""
    _check(measure, error)
    session.merge(Prior(campaign_id=campaign_id, measure=measure, error=error))
    members = select(Worker.id).where(Worker.campaign_id == campaign_id)
    has_one = exists().where(WorkerSkill.worker_id == Worker.id, WorkerSkill.measure == measure)
    session.execute(
        insert(WorkerSkill).from_select(
            ["worker_id", "measure", "error", "source"],
            members.add_columns(
                literal(measure), literal(error), literal(SkillSource.PRIOR.value)
            ).where(~has_one),
        )
    )


def ensure_priors(session: Session, campaign_id: str, measures: set[str]) -> None:
    for measure in sorted(measures - priors_of(session, campaign_id).keys()):
        if measure not in USUAL_PRIORS:
            raise BadInput(
                f"The campaign has no prior for {measure!r}. Say first how far off one "
                "worker's reading typically is, in that unit."
            )
        estimates.lock_skills(session, campaign_id)
        store_prior(session, campaign_id, measure, USUAL_PRIORS[measure])


def start_at_priors(session: Session, worker: Worker) -> None:
    session.add_all(
        WorkerSkill(worker_id=worker.id, measure=measure, error=error, source=SkillSource.PRIOR)
        for measure, error in priors_of(session, worker.campaign_id).items()
    )


def set_skill(access: Access, worker_id: str, measure: str, error: float) -> None:
    """For a worker whom the organizer knows: one with a survey receiver, say.

    No evidence changes it until `unset_skill`.
    """
    _check(measure, error)
    with access.write() as session:
        estimates.lock_skills(session, access.campaign_id)
        access.find(session, Worker, worker_id)
        session.merge(
            WorkerSkill(
                worker_id=worker_id, measure=measure, error=error, source=SkillSource.ORGANIZER
            )
        )
        access.audit(session, estimates.SET_BY_HAND, worker_id, measure=measure, error=error)


def unset_skill(access: Access, worker_id: str, measure: str) -> None:
    """Go back to what the prior and her evidence say."""
    _check_measure(measure)
    with access.write() as session:
        estimates.lock_skills(session, access.campaign_id)
        access.find(session, Worker, worker_id)
        hers = session.get(WorkerSkill, (worker_id, measure))
        if hers is None or hers.source is not SkillSource.ORGANIZER:
            raise InceptionError(
                Code.NOT_FOUND, f"No skill in {measure!r} was set for her by hand."
            )
        if measure in priors_of(session, access.campaign_id):
            hers.source = SkillSource.PRIOR
            session.flush()
            estimates.refresh(session, access.campaign_id, measure, access.platform.clock())
        else:
            session.delete(hers)
        access.audit(session, "worker.unset_skill", worker_id, measure=measure)


def are_shown_to(access: Access) -> bool:
    """Not to viewers, in any form.

    With the prior and the truths, the cautious figure gives a worker's mean error away, and two
    such figures give her error in the round between them.
    """
    return access.allows(Role.ORGANIZER)


def hide_from_viewers(access: Access, records: list[AuditRecord]) -> list[AuditRecord]:
    """A skill that was set by hand is often the learned one, saved again."""
    if are_shown_to(access):
        return records
    return [
        evolve(each, details={"measure": each.details["measure"]})
        if each.action == estimates.SET_BY_HAND
        else each
        for each in records
    ]


def summaries(access: Access, worker_id: str | None = None) -> dict[str, list[SkillSummary]]:
    """By worker id, for the whole campaign or for one worker. A viewer gets none."""
    query = select(WorkerSkill).join(Worker).where(Worker.campaign_id == access.campaign_id)
    found: dict[str, list[SkillSummary]] = defaultdict(list)
    with access.read() as session:
        if worker_id is not None:
            query = query.where(Worker.id == access.find(session, Worker, worker_id).id)
        if not are_shown_to(access):
            return found
        for row in session.scalars(query.order_by(WorkerSkill.measure)):
            found[row.worker_id].append(
                SkillSummary(
                    measure=row.measure,
                    unit=unit_of(row.measure),
                    error=row.error,
                    source=row.source,
                    observed=row.observed,
                    outings=row.outings,
                    readings=row.readings,
                )
            )
    return found


def truth_discovery_is_on(access: Access) -> bool:
    with access.read() as session:
        return session.get_one(Campaign, access.campaign_id).truth_discovery


def set_truth_discovery(access: Access, *, on: bool) -> None:
    """On, it reads only rounds that open later. Off, what it found stops counting at once."""
    with access.write() as session:
        estimates.lock_skills(session, access.campaign_id).truth_discovery = on
        session.flush()
        for measure in priors_of(session, access.campaign_id):
            estimates.refresh(session, access.campaign_id, measure, access.platform.clock())
        access.audit(session, "campaign.truth_discovery", access.campaign_id, on=on)


def freeze(
    platform: Platform, session: Session, round_: Round, tasks: Sequence[PromisedTask]
) -> None:
    """Fix the skills and trial seats that a round will use, so that nothing later can move them."""
    round_.truth_discovery = estimates.lock_skills(session, round_.campaign_id).truth_discovery
    measures = sorted({each.task.measure for each in tasks})
    priors = priors_of(session, round_.campaign_id)
    round_.priors = {measure: priors[measure] for measure in measures}
    histories = {
        measure: estimates.refresh(session, round_.campaign_id, measure, platform.clock())
        for measure in measures
    }
    session.execute(
        insert(FrozenSkill).from_select(
            ["round_id", "worker_id", "measure", "error"],
            select(
                literal(round_.id), WorkerSkill.worker_id, WorkerSkill.measure, WorkerSkill.error
            )
            .join(Worker)
            .where(Worker.campaign_id == round_.campaign_id, WorkerSkill.measure.in_(measures)),
        )
    )
    measured = {each.task.measure for each in tasks if each.shows_skill(round_.truth_discovery)}
    for measure in sorted(measured):
        trials.deal_seats(session, round_, measure, histories[measure], platform.randomness)


@frozen
class RoundSkills:
    """The skills frozen for one round. `trial_rates` are its seats, by worker and measure."""

    _known: dict[tuple[str, str], float]
    _priors: dict[str, float]
    trial_rates: dict[str, dict[str, float]] = field(factory=dict)

    @classmethod
    def load(cls, session: Session, round_: Round) -> "RoundSkills":
        columns = (FrozenSkill.measure, FrozenSkill.error, FrozenSkill.trial_rate_minor)
        query = select(FrozenSkill.worker_id, *columns).filter_by(round_id=round_.id)
        known: dict[tuple[str, str], float] = {}
        rates: dict[str, dict[str, float]] = {}
        for worker_id, measure, error, rate_minor in session.connection().execute(query).all():
            known[worker_id, measure] = error
            if rate_minor is not None:
                rates.setdefault(worker_id, {})[measure] = rate_minor
        return cls(known, round_.priors, rates)

    def of(self, worker_id: str, measure: str) -> float:
        return self._known.get((worker_id, measure), self._priors[measure])


def _check(measure: str, error: float) -> None:
    _check_measure(measure)
    within(error, 1e-9, 1e12, "A skill, the typical error of one reading,")
    if kinds.is_question(estimates.kind_of(measure)):
        within(error, 1e-9, 1, "A skill at questions, the chance of a wrong answer,")


def _check_measure(measure: str) -> None:
    kind, colon, _ = measure.partition(":")
    forms = [measure_of(each, "UNIT") for each in Kind]
    if (f"{kind}:UNIT" if colon else kind) not in forms or one_line(
        measure, "The measure"
    ) != measure:
        raise BadInput(f"{measure!r} is not a measure. Use {', '.join(forms[:-1])} or {forms[-1]}.")
