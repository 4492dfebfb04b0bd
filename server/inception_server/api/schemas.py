"""The organizer's requests and replies. Each reply lists its fields one by one."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from marshmallow import Schema, ValidationError, fields, post_load, validate

from inception_server import kinds
from inception_server.campaigns.rounds.drafts import RoundSpec, TaskSpec, with_questions
from inception_server.campaigns.rounds.questions import NEWER_APP_NOTICE, Question
from inception_server.campaigns.skill.skills import TRUTH_DISCOVERY_NOTICE
from inception_server.mechanism.promise import RULES
from inception_server.store.tables import PartialPolicy, SkillSource, State
from inception_shared.geometry import Point
from inception_shared.limits import MAX_ROUND_TASKS
from inception_shared.messages import Delivery
from inception_shared.tasks import Kind

# A phone refuses an announcement that holds these, and columns can go into one.
_IS_TEXT = validate.Regexp(r"[^\0\ud800-\udfff]*\Z", error="Holds a character that is not text.")


class Moment(fields.AwareDateTime):
    """ISO 8601 with an offset outside, Unix seconds inside."""

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> Any:
        return None if value is None else datetime.fromtimestamp(value, UTC).isoformat()

    def _deserialize(
        self, value: Any, attr: str | None, data: Mapping[str, Any] | None, **kwargs: Any
    ) -> Any:
        moment = super()._deserialize(value, attr, data, **kwargs)
        if not 1970 <= moment.year <= 9000:  # Beyond these, some time zone cannot show it.
            raise ValidationError("The year must be between 1970 and 9000.")
        return moment.timestamp()


class Items(fields.List[Any]):
    """A list that may be long. It stops at its first bad item, as complaints cost memory."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **kwargs: Any) -> list[Any]:
        if not isinstance(value, list):
            raise self.make_error("invalid")
        if len(value) > MAX_ROUND_TASKS:
            raise ValidationError(f"At most {MAX_ROUND_TASKS:,} items.")
        items = []
        for index, each in enumerate(value):
            try:
                items.append(self.inner.deserialize(each, **kwargs))
            except ValidationError as error:
                raise ValidationError({index: error.messages}) from error
        return items


def money_field(note: str = "", **options: Any) -> fields.Integer:
    description = f"In the currency's smallest unit, such as cents. {note}".strip()
    return fields.Integer(strict=True, metadata={"description": description}, **options)


def described(description: str) -> dict[str, str]:
    return {"description": description}


class CurrencySchema(Schema):
    code = fields.String()
    digits = fields.Integer()


class CampaignSchema(Schema):
    id = fields.String()
    name = fields.String()
    currency = fields.Nested(CurrencySchema)
    priors = fields.Dict(fields.String(), fields.Float())


class SkillSchema(Schema):
    measure = fields.String(
        required=True, metadata=described("`place`, `roughness`, `choice` or `number:UNIT`.")
    )
    error = fields.Float(
        required=True,
        metadata=described("Mean absolute error per coordinate, or chance of a wrong answer."),
    )


class WorkerSkillSchema(SkillSchema):
    error = fields.Float(
        required=True, allow_none=True, metadata=described("Null goes back to the learned skill.")
    )


class SkillSummarySchema(Schema):
    measure = fields.String()
    unit = fields.String()
    error = fields.Float(metadata=described("The cautious figure that rounds use, per coordinate."))
    source = fields.Enum(SkillSource, by_value=True)
    observed = fields.Float(allow_none=True, metadata=described("Her mean error in those rounds."))
    outings = fields.Integer(metadata=described("The remembered rounds in which she was measured."))
    readings = fields.Integer()


class TruthDiscoverySchema(Schema):
    on = fields.Boolean(required=True, metadata=described(TRUTH_DISCOVERY_NOTICE))
    notice = fields.Constant(TRUTH_DISCOVERY_NOTICE, dump_only=True)


class NewInviteSchema(Schema):
    label = fields.String()
    max_uses = fields.Integer(
        strict=True, allow_none=True, metadata=described("1; null for no limit.")
    )
    expires_at = Moment(allow_none=True)


class InviteSchema(Schema):
    id = fields.String()
    label = fields.String()
    link = fields.String(attribute="link.web_link")
    app_link = fields.String(attribute="link.app_link")
    worker = fields.String(attribute="worker_id", allow_none=True)
    uses = fields.Integer()
    max_uses = fields.Integer(allow_none=True)
    expires_at = Moment(allow_none=True)
    status = fields.String()


class WorkerSchema(Schema):
    id = fields.String()
    name = fields.String()
    status = fields.String()
    enrolled_at = Moment()
    skills = fields.Dict(fields.String(), fields.Float())
    earned_minor = money_field()
    owed_minor = money_field()
    loss = fields.Float(metadata=described("Her privacy loss, summed over all her readings."))


class NewTaskSchema(Schema):
    name = fields.String(required=True)
    kind = fields.Enum(Kind, by_value=True)
    tolerance = fields.Float(
        metadata=described("In the unit; for a place, metres. Required, except for a choice.")
    )
    lat = fields.Float()
    lon = fields.Float()
    side_m = fields.Float(
        metadata=described("A place lies in a square this wide. 100 if left out.")
    )
    path = Items(
        Items(fields.Float(), validate=validate.Length(equal=2)),
        metadata=described("A roughness task's stretch, as [lat, lon] pairs."),
    )
    low = fields.Float()
    high = fields.Float()
    unit = fields.String()
    true_position = Items(
        fields.Float(),
        validate=validate.Length(equal=2),
        metadata=described("[lat, lon]. Makes a place a calibration task."),
    )
    true_value = fields.Float(
        metadata=described(
            "Makes another kind a calibration task. For a choice, the answer's position from 0."
        )
    )
    question = fields.String(
        metadata=described(
            "A choice's. It is asked at the round's other task at its place, if any."
        )
    )
    options = Items(fields.String(), metadata=described("A choice's answers, 2 to 12."))
    columns = fields.Dict(
        fields.String(validate=_IS_TEXT),
        fields.String(validate=_IS_TEXT),
        metadata=described("Your own, for your exports."),
    )
    place_id = fields.String(
        metadata=described("A place of the campaign. If left out, found by name and position.")
    )

    @post_load
    def build(self, data: dict[str, Any], **_: Any) -> TaskSpec:
        if kinds.is_question(data.get("kind", Kind.PLACE)):
            data["tolerance"] = kinds.CHOICE_TOLERANCE
        elif "tolerance" not in data:
            raise ValidationError("Missing data for required field.", "tolerance")
        path = [Point(*pair) for pair in data.pop("path", ())]
        if "true_position" in data:
            data["true_position"] = Point(*data["true_position"])
        return TaskSpec(**data, path=path)


class QuestionSchema(Schema):
    question = fields.String(required=True)
    options = Items(fields.String(), required=True, metadata=described("2 to 12 answers."))


class NewRoundSchema(Schema):
    name = fields.String(required=True)
    tasks = Items(fields.Nested(NewTaskSchema), required=True)
    questions = Items(
        fields.Nested(QuestionSchema),
        metadata=described(f"Asked at every task, under the rule `vote`. {NEWER_APP_NOTICE}"),
    )
    rule = fields.String(validate=validate.OneOf(RULES))
    confidence = fields.Float(required=True, metadata=described("0.9 means 90% of the time."))
    epsilon_bound = fields.Float(
        required=True, metadata=described("The most that one reading loses.")
    )
    epsilon = fields.Float(allow_none=True, metadata=described("Drawn at opening if left out."))
    max_payment_minor = money_field("0 makes a round for volunteers.", required=True)
    budget_minor = money_field(allow_none=True)
    bidding_ends = Moment(required=True)
    sensing_ends = Moment(required=True)
    partial_policy = fields.Enum(PartialPolicy, by_value=True)
    auto_publish = fields.Boolean()
    allow_mock = fields.Boolean()
    spare_workers = fields.Integer(
        strict=True, metadata=described("Hired for each task beyond its need. 0 if left out.")
    )
    keep_short_tasks = fields.Boolean(
        metadata=described("Publish a task with too few bids, with a wider guarantee.")
    )
    sending_grace_s = fields.Float(
        load_default=None,
        metadata=described(
            "How long after `sensing_ends` readings are still taken. If left out, as long again "
            "as the time to measure, up to a day."
        ),
    )
    contact = fields.String(metadata=described("Whom workers ask about the round or their pay."))
    instructions = fields.String(metadata=described("Workers see them before they bid."))

    @post_load
    def build(self, data: dict[str, Any], **_: Any) -> RoundSpec:
        asked = [Question.checked(q["question"], q["options"]) for q in data.pop("questions", ())]
        return RoundSpec(tasks=with_questions(data.pop("tasks"), asked), **data)


class DeadlinesSchema(Schema):
    bidding_ends = Moment()
    sensing_ends = Moment()


class RoundSchema(Schema):
    id = fields.String()
    name = fields.String()
    state = fields.Enum(State, by_value=True)
    rule = fields.String()
    confidence = fields.Float()
    epsilon_bound = fields.Float()
    epsilon = fields.Float(allow_none=True, metadata=described("Null until the round has ended."))
    currency = fields.Nested(CurrencySchema)
    max_payment_minor = money_field()
    budget_minor = money_field(allow_none=True)
    bidding_ends = Moment()
    sensing_ends = Moment()
    partial_policy = fields.Enum(PartialPolicy, by_value=True)
    auto_publish = fields.Boolean()
    allow_mock = fields.Boolean()
    published = fields.Boolean()
    pricing_progress = fields.Float()
    tasks = fields.Integer()
    dropped = fields.Integer()
    bids = fields.Integer()
    winners = fields.Integer()
    awarded_minor = money_field()
    readings_expected = fields.Integer()
    readings_received = fields.Integer()
    undecided = fields.Integer()
    skipped = fields.Integer(metadata=described("Of those received, reasons in place of readings."))
    spare_workers = fields.Integer()
    keep_short_tasks = fields.Boolean()
    sending_ends = Moment()
    decide_by = Moment(
        allow_none=True,
        metadata=described("Then a review accepts what is undecided, and `over_budget` cancels."),
    )
    contact = fields.String()


class StepSchema(RoundSchema):
    warning = fields.String(allow_none=True, metadata=described("Who lost pay by this step."))


class ClosingSchema(Schema):
    warning = fields.String(allow_none=True, metadata=described("Null if nobody would lose pay."))


class TaskProgressSchema(Schema):
    id = fields.Integer(attribute="task.id")
    name = fields.String(attribute="task.name")
    kind = fields.Enum(Kind, by_value=True, attribute="task.kind")
    question = fields.String(attribute="task.question")
    options = fields.List(fields.String(), attribute="task.options")
    asked_at = fields.Integer(attribute="task.asked_at", allow_none=True)
    lat = fields.Float(attribute="task.lat")
    lon = fields.Float(attribute="task.lon")
    tolerance = fields.Float()
    calibration = fields.Boolean()
    dropped = fields.Boolean()
    bids = fields.Integer()
    hired = fields.Integer()
    readings = fields.Integer()


class WinnerSchema(Schema):
    worker = fields.String()
    name = fields.String()
    payment_minor = money_field()
    tasks = fields.Integer()
    delivered = fields.Integer()
    delivery = fields.Enum(Delivery, by_value=True, allow_none=True)
    skipped = fields.Integer(metadata=described("Of those delivered, the ones with a reason."))
    doubted = fields.Integer(metadata=described("Of those skipped, the ones most others measured."))
    late = fields.Integer(metadata=described("Came after the round closed, and were not used."))


class BudgetSchema(Schema):
    budget_minor = money_field(required=True, allow_none=True)


class DecisionSchema(Schema):
    accept = fields.Boolean(required=True)
    note = fields.String(metadata=described("Why it is rejected. Her receipt shows it."))


class SettleSchema(Schema):
    undecided = fields.Enum(PartialPolicy, by_value=True)


class AuditQuerySchema(Schema):
    before = fields.Integer(validate=validate.Range(0, 2**53))
    limit = fields.Integer(validate=validate.Range(1, 1000))


class AuditSchema(Schema):
    id = fields.Integer()
    at = Moment()
    actor = fields.String()
    action = fields.String()
    subject = fields.String()
    details = fields.Dict()
