"""Which matches the organizer must check, what she decides, and the places that come of it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from statistics import median_low

from attrs import evolve, frozen
from sqlalchemy import select

from inception_server.campaigns.access import Access
from inception_server.campaigns.addresses import lookups
from inception_server.campaigns.addresses.candidates import Candidate, Level
from inception_server.campaigns.rounds import uploads
from inception_server.campaigns.validation import one_line
from inception_server.files.addresses import AddressList, AddressRow
from inception_server.files.places import Place
from inception_server.files.plausibility import middle
from inception_server.store.address_tables import Decision, LookupRow
from inception_server.store.tables import Role
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m
from inception_shared.tasks import DEFAULT_SIDE_M

# Both services search OpenStreetMap, whose licence asks for this wherever its data goes.
CREDIT = "© OpenStreetMap contributors, ODbL"
SOURCE_HEADING = "Position from"

# A match is probably a namesake in another town if it is this far from the middle of the places,
# and this many times farther than most.
FAR_M = 5000
FAR_RATIO = 5


class Doubt(StrEnum):
    NO_ADDRESS = "No address in the file"
    NOT_SENT = "Not looked up"
    NOT_FOUND = "Not found"
    FAR = "Far from the other places"
    SEVERAL = "Several matches"
    AREA = "Only the town or district"
    STREET = "Only the street"
    OTHER_HOUSE = "A similar address"


_LEVEL_DOUBTS = {
    Level.AREA: Doubt.AREA,
    Level.STREET: Doubt.STREET,
    Level.OTHER_HOUSE: Doubt.OTHER_HOUSE,
}


@frozen(kw_only=True)
class Match:
    """One row of the file, and where it stands. `side_m` is None for the usual square."""

    number: int
    row: AddressRow
    address: str
    candidates: list[Candidate]
    chosen: int
    decision: Decision | None
    doubt: Doubt | None
    position: Point | None
    side_m: float | None

    @property
    def needs_check(self) -> bool:
        return bool(self.doubt and not self.decision)


def matches(
    access: Access, upload_id: str, addresses: AddressList, located: Sequence[Place]
) -> list[Match]:
    """`located` are the places for which the same file gives coordinates."""
    query = select(LookupRow).filter_by(upload_id=upload_id).order_by(LookupRow.number)
    with access.read(Role.ORGANIZER) as session:
        uploads.find(access, session, upload_id)
        found = [_match(*pair) for pair in zip(session.scalars(query), addresses.rows, strict=True)]
    points = [Point(p.lat, p.lon) for p in located] + [m.position for m in found if m.position]
    if not points:
        return found
    centre = middle(points)
    away_m = {point: distance_m(centre, point) for point in points}
    limit_m = max(FAR_M, FAR_RATIO * median_low(away_m[point] for point in points))
    # Of two places that are far apart, either may be the wrong one.
    far = {point for point in points if away_m[point] > limit_m}
    if far and len(points) == 2:
        far = set(points)
    return [evolve(m, doubt=Doubt.FAR) if m.position in far else m for m in found]


def accept(access: Access, upload_id: str, numbers: Collection[int], chosen: int = 0) -> None:
    with _changing(access, upload_id, numbers) as rows:
        for row in rows:
            if not 0 <= chosen < len(row.candidates or []):
                raise BadInput("That match is no longer on offer. Check the place again.")
            row.decision, row.chosen = Decision.ACCEPTED, chosen


def move(access: Access, upload_id: str, number: int, position: Point) -> None:
    with _changing(access, upload_id, [number]) as (row,):
        row.decision, row.lat, row.lon = Decision.MOVED, *position


def retype(access: Access, upload_id: str, number: int, address: str) -> None:
    """The row waits for the service again. Her columns stay as they are in the file."""
    address = one_line(address, "The address")
    with _changing(access, upload_id, [number]) as (row,):
        row.address, row.candidates, row.decision, row.chosen = address, None, None, 0


def leave_out(access: Access, upload_id: str, numbers: Collection[int]) -> None:
    with _changing(access, upload_id, numbers) as rows:
        for row in rows:
            row.decision = Decision.LEFT_OUT


def places(found: Sequence[Match]) -> list[Place]:
    """Every row but those that she left out, with one more column that credits its position."""
    if unchecked := sum(match.needs_check for match in found):
        raise BadInput(f"Check the doubtful addresses first: {unchecked:,} to go.")
    made: list[Place] = []
    for match in found:
        if match.position is None:
            continue
        row = match.row
        source = "Set by hand" if match.decision is Decision.MOVED else f"Address, {CREDIT}"
        columns = {**row.columns, _free_heading(row.columns): source}
        given = (row.name, *match.position, (), None, row.true_value, columns)
        side_m = match.side_m
        made.append(uploads.RoughPlace(*given, side_m=side_m) if side_m else Place(*given))
    return made


def _match(stored: LookupRow, row: AddressRow) -> Match:
    found = [Candidate(**{**c, "level": Level(c["level"])}) for c in stored.candidates or []]
    position = side_m = None
    if stored.decision is Decision.MOVED:
        assert stored.lat is not None
        assert stored.lon is not None
        position = Point(stored.lat, stored.lon)
    elif found and stored.decision is not Decision.LEFT_OUT:
        position, side_m = found[stored.chosen].position, found[stored.chosen].side_m
    if found:
        doubt = _doubt(found[0], found[1:])
    elif stored.candidates is None:
        doubt = Doubt.NOT_SENT
    else:
        doubt = Doubt.NOT_FOUND if stored.address else Doubt.NO_ADDRESS
    return Match(
        number=stored.number,
        row=row,
        address=stored.address,
        candidates=found,
        chosen=stored.chosen,
        decision=stored.decision,
        doubt=doubt,
        position=position,
        side_m=side_m,
    )


def _doubt(first: Candidate, others: Sequence[Candidate]) -> Doubt | None:
    """A shop in the same house, or a less exact match, is no rival to the first."""
    reach_m = (first.side_m or DEFAULT_SIDE_M) / 2
    rivals = (other for other in others if other.level >= first.level)
    if any(distance_m(first.position, rival.position) > reach_m for rival in rivals):
        return Doubt.SEVERAL
    return _LEVEL_DOUBTS.get(first.level)


def _free_heading(columns: Mapping[str, str]) -> str:
    heading, taken = SOURCE_HEADING, {each.casefold() for each in columns}
    while heading.casefold() in taken:
        heading += " (looked up)"
    return heading


@contextmanager
def _changing(
    access: Access, upload_id: str, numbers: Collection[int]
) -> Iterator[Sequence[LookupRow]]:
    """Places that she confirmed before the change must be confirmed again."""
    wanted = set(numbers)
    query = select(LookupRow).filter_by(upload_id=upload_id)
    # A range, since a statement takes fewer values than a file may have rows.
    query = query.where(LookupRow.number.between(min(wanted, default=0), max(wanted, default=0)))
    with access.write() as session:
        lookups.locked(access, session, upload_id)
        uploads.find(access, session, upload_id).confirmed = None
        rows = [row for row in session.scalars(query) if row.number in wanted]
        if len(rows) != len(wanted):
            raise BadInput("The file has no such row.")
        yield rows
