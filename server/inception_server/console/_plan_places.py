"""The places of a plan, and what each keeps whatever the planner's form says."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence

from attrs import asdict, evolve, field, frozen

from inception_server import kinds
from inception_server.campaigns import places as stored_places
from inception_server.campaigns.access import Access
from inception_server.campaigns.rounds.drafts import TaskSpec, with_questions
from inception_server.campaigns.rounds.questions import Question
from inception_server.campaigns.rounds.uploads import Confirmed, RoughPlace
from inception_server.files.places import Place
from inception_shared.tasks import Kind

# Among an upload's settings.
_KEPT = "kept"


@frozen(kw_only=True)
class Kept:
    """`truths` are the known answers, by question.

    `without` lists the questions that a draft does not ask here, as when they were answered in
    the round before. Empty text in it stands for the measurement.
    """

    place_id: str | None = None
    truths: dict[str, str] = field(factory=dict)
    without: list[str] = field(factory=list)


PlannedPlace = tuple[Place, Kept]


def of_upload(upload: Confirmed, kind: Kind) -> list[PlannedPlace]:
    """Another kind than the draft's is a new measurement, and so is made everywhere."""
    if _KEPT not in upload.settings:
        return [(place, Kept()) for place in upload.places]
    kept = (Kept(**each) for each in json.loads(upload.settings[_KEPT]))
    if upload.settings["kind"] != kind:
        kept = (evolve(each, without=list(filter(None, each.without))) for each in kept)
    return list(zip(upload.places, kept, strict=True))


def of_draft(tasks: Sequence[TaskSpec]) -> tuple[list[Place], dict[str, str]]:
    """Its places, and the settings from which `of_upload` gets the rest back."""
    subjects = {task.question for task in tasks}
    usual_side_m = min((task.side_m for task in tasks if not task.question), default=0.0)
    places, kept = [], []
    for there in by_place(tasks):
        t = min(there, key=lambda each: bool(each.question))
        true_value = None if t.question else t.true_value
        place = Place(t.name, t.lat or 0, t.lon or 0, tuple(t.path), t.true_position, true_value)
        is_rough = t.side_m > usual_side_m and not t.question
        places.append(RoughPlace(**vars(place), side_m=t.side_m) if is_rough else place)
        known = [(q, q.true_value) for q in there if q.question and q.true_value is not None]
        kept.append(
            Kept(
                place_id=t.place_id,
                truths={q.question: q.options[round(position)] for q, position in known},
                without=sorted(subjects - {each.question for each in there}),
            )
        )
    return places, {_KEPT: json.dumps([asdict(each) for each in kept])}


def by_place(tasks: Sequence[TaskSpec]) -> list[list[TaskSpec]]:
    found = defaultdict(list)
    for number, task in enumerate(tasks):
        found[task.place_id or number].append(task)
    return list(found.values())


def tasks_of(
    measured: Sequence[TaskSpec], kept: Sequence[Kept], questions: Sequence[Question]
) -> list[TaskSpec]:
    """From one task for each place. Where that is a question, it only says where to ask."""
    visits = [evolve(task, place_id=own.place_id) for task, own in zip(measured, kept, strict=True)]
    every = with_questions(visits, questions)
    return [
        _with_truth(task, own.truths)
        for task, own in zip(every, [*kept] * (1 + len(questions)), strict=True)
        if task.question not in own.without and (task.question or not kinds.is_question(task.kind))
    ]


def in_live_rounds(access: Access, places: Sequence[Place], subjects: Sequence[str]) -> list[bool]:
    """Whether an open round is buying any of these at each place already."""
    with access.read() as session:
        live = stored_places.in_live_rounds(session, access.campaign_id, drafts=False)
        if not live:
            return [False] * len(places)
        ids = stored_places.identify(session, access.campaign_id, places)
    return [any((place_id, subject) in live for subject in subjects) for place_id in ids]


def _with_truth(task: TaskSpec, truths: Mapping[str, str]) -> TaskSpec:
    truth = truths.get(task.question)
    return evolve(task, true_value=task.options.index(truth)) if truth in task.options else task
