"""What a promise takes in workers and money, and what a number of workers can promise.

A plan is for the lowest ε that the round may draw, which needs the most workers. The auction picks
by price for coverage, so each worker is taken to be hired in proportion to her coverage.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import chain

import numpy as np
from attrs import evolve, frozen
from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from inception_server import kinds
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.opening import LOWEST_SHARE_OF_BOUND
from inception_server.campaigns.skill import skills, trials
from inception_server.mechanism import rules
from inception_server.mechanism.arrays import Floats
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import BidOutcome, Round, RoundTask, State, Worker, WorkerSkill
from inception_shared.errors import BadInput
from inception_shared.tasks import measure_of

# Beyond this a promise is out of reach, whatever the exact count.
MAX_WORKERS_PER_TASK = 100_000

# Prices drift, so only the latest rounds say what the next will cost.
REMEMBERED_ROUNDS = 3

# With no round to go by: about what someone on foot visits in an hour.
GUESSED_TASKS_PER_WORKER = 6

# With no round to go by: readings bought for each one needed, where workers' bundles are small
# beside the round. A worker hired for one task also does the others in her bundle.
GUESSED_SURPLUS = 1.5

# With no round to go by: the middle of what a winner can get.
GUESSED_SHARE_OF_CAP = 0.5

# So few spread evenly over the tasks, since the app marks those that need people. Beyond them,
# where people live counts for more.
SMALL_CREW = 30

# Bounds the work of one plan. So many quantiles stand for any crowd.
_SAMPLED_SKILLS = 50


@frozen(kw_only=True, eq=False)
class Crowd:
    """The active workers' skills in one measure, and the prior at which newcomers start.

    `most_on_trial` bounds those whom a round may hire only to measure them (`trials`).
    """

    skills: Floats
    prior: float
    most_on_trial: int = 0

    @cached_property
    def sample(self) -> Floats:
        """The skills that a plan rests on: the prior, until someone has joined."""
        if len(self.skills) > _SAMPLED_SKILLS:
            return _cross_section(self.skills, _SAMPLED_SKILLS)
        return self.skills if len(self.skills) else np.array([self.prior])

    def resized(self, people: int) -> "Crowd":
        """A cross-section of these workers, or all of them and as many newcomers as it takes."""
        newcomers = people - len(self.skills)
        if newcomers < 0:
            return evolve(self, skills=_cross_section(self.skills, people))
        return evolve(self, skills=np.append(self.skills, np.full(newcomers, self.prior)))


@frozen(kw_only=True)
class PastRounds:
    """What the auctions of a campaign's latest rounds of one measure came to.

    `surplus` is the readings bought for each one needed.
    """

    rounds: int
    surplus: float
    reading_price_minor: float
    tasks_per_worker: float


@frozen(kw_only=True)
class PlanInput:
    """`promise` holds the bound on ε. A `max_payment_minor` of 0 is for volunteers.

    `tasks_per_worker` and `reading_price_minor` are the organizer's own figures, if any.
    `answers` has the number of answers of each question that is asked besides, at every task.
    """

    promise: Promise
    tasks: int
    max_payment_minor: int
    budget_minor: int | None = None
    tasks_per_worker: int | None = None
    reading_price_minor: int | None = None
    spare_workers: int = 0
    keep_short_tasks: bool = False
    answers: tuple[int, ...] = ()

    @property
    def planned(self) -> Promise:
        assert self.promise.epsilon is not None
        return evolve(self.promise, epsilon=self.promise.epsilon * float(LOWEST_SHARE_OF_BOUND))


@frozen(kw_only=True)
class Plan:
    """`able` counts the enrolled workers whose readings would have any weight, and `worth` how many
    of the plan's workers they amount to.

    `ceiling_minor` holds however many join at the prior, and `crowd_ceiling_minor` if nobody does.
    Neither takes the budget into account. Spare workers count everywhere but in `workers_per_task`
    and the two errors.
    """

    workers_per_task: int
    readings: int
    workers: int
    able: int
    worth: int
    guaranteed: float
    typical: float
    likely_minor: int
    ceiling_minor: int
    crowd_ceiling_minor: int


def for_question(promise: Promise, answers: int) -> Promise:
    """The same confidence and privacy, for a question with so many answers."""
    return evolve(
        promise, tolerance=kinds.CHOICE_TOLERANCE, span=answers - 1, axes=1, is_choice=True
    )


def crowd_of(access: Access, measure: str, prior: float | None = None) -> Crowd:
    """`prior` stands in for a measure that the campaign does not know yet."""
    query = (
        select(WorkerSkill.error)
        .select_from(Worker)
        .outerjoin(
            WorkerSkill, (WorkerSkill.worker_id == Worker.id) & (WorkerSkill.measure == measure)
        )
        .where(Worker.campaign_id == access.campaign_id)
        .where(Worker.left_at.is_(None), Worker.revoked_at.is_(None))
    )
    with access.read() as session:
        priors = skills.USUAL_PRIORS | skills.priors_of(session, access.campaign_id)
        prior = priors.get(measure, prior)
        if prior is None:
            raise BadInput("Say how far off one worker's reading usually is.")
        errors = [
            prior if error is None else error for error in session.connection().scalars(query).all()
        ]
        if not skills.are_shown_to(access):
            errors = [prior] * len(errors)
        everyone = select(Worker).filter_by(campaign_id=access.campaign_id)
        measured = everyone.join(WorkerSkill).where(WorkerSkill.measure == measure)
        on_trial = 0
        if session.scalar(select(measured.where(WorkerSkill.outings > 0).exists())):
            ever_enrolled = session.scalar(select(func.count()).select_from(everyone.subquery()))
            on_trial = math.ceil(trials.SEATS_PER_WINNER * (ever_enrolled or 0))
    return Crowd(skills=np.array(errors, dtype=float), prior=prior, most_on_trial=on_trial)


def past_rounds_of(access: Access, measure: str) -> PastRounds | None:
    """Paid rounds only. A round counts under the measure of its first visit.

    Questions that are asked on a visit are part of it, and not readings of their own.
    """
    awarded = Round.state.in_((State.OVER_BUDGET, State.SENSING, State.REVIEWING, State.SETTLED))
    other = aliased(RoundTask)
    first_visit = (
        select(other.id)
        .where(other.round_id == Round.id)
        .order_by(other.question != "", other.id)
        .limit(1)
        .correlate(Round)
        .scalar_subquery()
    )
    rounds = (
        select(Round.id, RoundTask.kind, RoundTask.unit)
        .join(RoundTask, (RoundTask.round_id == Round.id) & (RoundTask.id == first_visit))
        .where(Round.campaign_id == access.campaign_id, awarded, Round.max_payment_minor > 0)
        .order_by(Round.opened_at.desc())
    )
    with access.read() as session:
        alike = [r.id for r in session.execute(rounds) if measure_of(r.kind, r.unit) == measure]
        remembered = [hired for id in alike[:REMEMBERED_ROUNDS] if (hired := _hires(session, id))]
    hired_on = [Counter(chain.from_iterable(tasks for _, tasks in each)) for each in remembered]
    readings = sum(each.total() for each in hired_on)
    if not readings:
        return None
    payments_minor = [payment_minor for each in remembered for payment_minor, _ in each]
    return PastRounds(
        rounds=len(remembered),
        surplus=readings / sum(len(each) * _barely_enough(each) for each in hired_on if each),
        reading_price_minor=sum(payments_minor) / readings,
        tasks_per_worker=readings / len(payments_minor),
    )


def last_contact(access: Access) -> str:
    latest = select(Round.contact).filter_by(campaign_id=access.campaign_id)
    with access.read() as session:
        return session.scalar(latest.order_by(Round.created_at.desc()).limit(1)) or ""


def plan(wish: PlanInput, crowd: Crowd, experience: PastRounds | None) -> Plan | None:
    """None if no number of such workers keeps the promise."""
    promise = wish.planned
    team = _team(promise, crowd)
    if team is None:
        return None
    readings = math.ceil(wish.tasks * (len(team) + wish.spare_workers) * surplus(wish, experience))
    workers = math.ceil(readings / tasks_per_worker(wish, experience))
    enrolled = promise.coverage(crowd.skills)
    able = int(np.count_nonzero(enrolled))
    worth = enrolled.sum() / _usual_coverage(promise, crowd)
    can_cover_one = enrolled.sum() >= promise.requirement
    newcomer = promise.coverage([crowd.prior])
    wanted = coverage_wanted(promise, crowd, wish.spare_workers)

    def most_hired(coverage: Floats) -> int:
        """Each winner adds to a task that still lacks coverage, and at least the least of these."""
        least = float(coverage.min(initial=math.inf, where=coverage > 0))
        return wish.tasks * math.ceil(wanted / least)

    weaker = int(np.count_nonzero(enrolled[enrolled < newcomer])) if newcomer.any() else able
    most_winners = min(most_hired(np.append(enrolled, newcomer)), weaker + most_hired(newcomer))
    most_of_crowd = min(able, most_winners) + crowd.most_on_trial
    if wish.reading_price_minor is not None:
        likely_minor = float(readings * wish.reading_price_minor)
    elif experience:
        likely_minor = readings * experience.reading_price_minor
    else:
        likely_minor = workers * wish.max_payment_minor * GUESSED_SHARE_OF_CAP
    return Plan(
        workers_per_task=len(team),
        readings=readings,
        workers=workers,
        able=able,
        worth=math.ceil(worth - 1e-9) if can_cover_one else math.floor(worth + 1e-9),
        guaranteed=promise.guaranteed_tolerance(team),
        typical=promise.typical_error(team),
        likely_minor=math.ceil(min(likely_minor, workers * wish.max_payment_minor)),
        ceiling_minor=(most_winners + crowd.most_on_trial) * wish.max_payment_minor,
        crowd_ceiling_minor=min(most_of_crowd, len(enrolled)) * wish.max_payment_minor,
    )


def tasks_per_worker(wish: PlanInput, experience: PastRounds | None) -> float:
    usual = experience.tasks_per_worker if experience else GUESSED_TASKS_PER_WORKER
    return min(wish.tasks_per_worker or usual, wish.tasks)


def surplus(wish: PlanInput, experience: PastRounds | None) -> float:
    """There is none if every worker does every task."""
    share_left = 1 - tasks_per_worker(wish, experience) / wish.tasks
    if experience and share_left:
        return experience.surplus
    return 1 + (GUESSED_SURPLUS - 1) * share_left


def readings_per_task(wish: PlanInput, experience: PastRounds | None, people: int) -> int:
    """What the least popular tasks get, when so many people share them all."""
    evenly = min(people, SMALL_CREW) + max(people - SMALL_CREW, 0) / surplus(wish, experience)
    return math.floor(evenly * tasks_per_worker(wish, experience) / wish.tasks + 1e-9)


def coverage_wanted(promise: Promise, crowd: Crowd, spare_workers: int) -> float:
    """On each task. As in the auction, a spare worker is one of the prior skill."""
    return promise.requirement + spare_workers * float(promise.coverage([crowd.prior])[0])


def workers_needed(promise: Promise, crowd: Crowd) -> int | None:
    usual = _usual_coverage(promise, crowd)
    needed = promise.requirement / usual if usual else math.inf
    return math.ceil(needed) if needed <= MAX_WORKERS_PER_TASK else None


def best_tolerance(
    promise: Promise, crowd: Crowd, workers: int, *, spare_workers: int = 0
) -> float | None:
    """The finest promise of two digits that so many workers on a task can keep.

    Those whose readings would have no weight are among the workers, and add nothing.
    """

    def is_kept(tolerance: float) -> bool:
        try:
            trial = evolve(promise, tolerance=tolerance)
        except BadInput:  # Finer than the rule can take.
            return False
        offered = workers * float(trial.coverage(crowd.sample).mean())
        return offered >= coverage_wanted(trial, crowd, spare_workers)

    return _least(is_kept, promise.diameter / 10_000, promise.diameter * 0.99)


def least_epsilon_bound(
    wish: PlanInput, crowd: Crowd, workers: int, at_most: float
) -> float | None:
    """The strongest privacy at which so many workers on a task keep the promise."""

    def is_kept(bound: float) -> bool:
        trial = evolve(wish, promise=evolve(wish.promise, epsilon=bound)).planned
        return (workers_needed(trial, crowd) or math.inf) <= workers

    return _least(is_kept, 0.01, at_most) if rules.find(wish.promise.rule).takes_epsilon else None


def _hires(session: Session, round_id: str) -> list[tuple[int, list[int]]]:
    """Each winner's payment and visits."""
    connection = session.connection()
    tasks = select(RoundTask.id, RoundTask.place_id).filter_by(round_id=round_id)
    first: dict[str, int] = {}
    visit_of = {id: first.setdefault(at, id) if at else id for id, at in connection.execute(tasks)}
    hires = select(BidOutcome.payment_minor, BidOutcome.tasks).filter_by(round_id=round_id)
    return [
        (payment_minor, list({visit_of[each] for each in hers}))
        for payment_minor, hers in connection.execute(hires.where(BidOutcome.rank.is_not(None)))
    ]


def _cross_section(skills: Floats, size: int) -> Floats:
    return np.sort(skills)[((np.arange(size) + 0.5) / size * len(skills)).astype(np.int64)]


def _usual_coverage(promise: Promise, crowd: Crowd) -> float:
    coverage = promise.coverage(crowd.sample)
    return float(np.average(coverage, weights=coverage)) if coverage.any() else 0.0


def _barely_enough(hired_on: Counter[int]) -> int:
    """The tasks with the fewest workers got just what they needed."""
    return sorted(hired_on.values())[len(hired_on) // 10]


def _team(promise: Promise, crowd: Crowd) -> Floats | None:
    """The skills of a cross-section that covers one task."""
    size = workers_needed(promise, crowd)
    if size is None:
        return None
    ranked = np.sort(crowd.sample)
    running = np.cumsum(promise.coverage(ranked))
    while True:
        team: Floats = ranked[
            np.searchsorted(running, (np.arange(size) + 0.5) / size * running[-1])
        ]
        if promise.coverage(team).sum() >= promise.requirement * (1 - 1e-12):
            return team
        size += 1


def _least(holds: Callable[[float], bool], low: float, high: float) -> float | None:
    """The least figure of two digits that holds, by bisection.

    A rule's coverage may dip in small steps. The answer may then not be the least, but it holds.
    """
    powers = range(math.floor(math.log10(low)) - 1, math.floor(math.log10(high)) + 1)
    every = (float(f"{digits}e{power}") for power in powers for digits in range(10, 100))
    figures = [each for each in every if low <= each <= high]
    found = bisect_left(figures, True, key=holds)
    return figures[found] if found < len(figures) else None
