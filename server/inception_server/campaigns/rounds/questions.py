"""Questions in a draft: their wording, and the places at which they are asked."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from attrs import frozen

from inception_server.campaigns.places import NewPlace
from inception_server.campaigns.validation import one_line
from inception_shared.errors import BadInput
from inception_shared.limits import MAX_OPTIONS, MIN_OPTIONS

# At each place. More would turn a visit into an interview, and each costs her privacy.
MAX_QUESTIONS = 10

# To be shown wherever a question is added.
NEWER_APP_NOTICE = (
    "Version 0.1.0 of the app cannot ask questions, so it will not show this round. Workers who "
    "have it need to update it, or use the web page."
)


@frozen
class Question:
    text: str
    options: tuple[str, ...]

    @classmethod
    def checked(cls, text: str, options: Sequence[str]) -> "Question":
        text = one_line(text, "The question")
        if not MIN_OPTIONS <= len(options) <= MAX_OPTIONS:
            raise BadInput(
                f"The question {text[:60]!r} needs {MIN_OPTIONS} to {MAX_OPTIONS} answers to "
                f"choose from, not {len(options)}."
            )
        answers = tuple(one_line(each, f"An answer to {text[:60]!r}") for each in options)
        [(commonest, times)] = Counter(each.casefold() for each in answers).most_common(1)
        if times > 1:
            raise BadInput(f"The question {text[:60]!r} has the answer {commonest!r} twice.")
        return cls(text, answers)

    @classmethod
    def typed(cls, text: str, answers: str) -> "Question":
        """Answers are separated by commas, or by semicolons if there are any."""
        parts = answers.split(";" if ";" in answers else ",")
        return cls.checked(text, [part for part in parts if part.strip()])

    @property
    def answers(self) -> str:
        """As they are typed."""
        return ("; " if any("," in each for each in self.options) else ", ").join(self.options)


def share_places(
    listed: Sequence[NewPlace], questions: Sequence[str]
) -> tuple[list[NewPlace], list[int]]:
    """The distinct places of a round's tasks, and each task's index among them.

    `questions` is empty text for a task that is no question. A question is at the place with its
    id, or else with its name and position. If several have these, it is asked at each in turn.
    """
    distinct: list[NewPlace] = []
    indexes = [0] * len(listed)
    found: dict[object, list[int]] = defaultdict(list)
    asked: Counter[object] = Counter()
    for number in sorted(range(len(listed)), key=lambda each: bool(questions[each])):
        place, question = listed[number], questions[number]
        spot = place.name, place.lat, place.lon
        key = place.id or spot
        earlier = asked[key, question]
        asked[key, question] += 1
        if question and earlier < len(found[key]):
            indexes[number] = found[key][earlier]
            continue
        if question and earlier and place.id:
            raise BadInput(f"{question[:60]!r} is asked twice at {place.name[:40]!r}.")
        indexes[number] = len(distinct)
        for each in {key, spot}:
            found[each].append(len(distinct))
        distinct.append(place)
    return distinct, indexes
