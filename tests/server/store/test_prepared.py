"""A prepared statement gives what SQLAlchemy would."""

import pytest
from sqlalchemy import bindparam, insert, select
from sqlalchemy.exc import IntegrityError

from inception_server.store.prepared import Prepared
from inception_server.store.tables import Round, Setting
from tests.rig import both_databases


@both_databases
def test_rows_keep_their_columns_types(site):
    names = {"round": site.open()}
    query = select(Round.__table__).where(Round.id == bindparam("round"), Round.name == "Round")
    [ours] = site.platform.database.look_up(Prepared(query), names)
    [theirs] = site.platform.database.look_up(query, names)
    assert ours._asdict() == theirs._asdict()
    assert list(map(type, ours)) == list(map(type, theirs))


@both_databases
def test_an_insert_is_part_of_its_transaction_and_its_error_quotes_no_parameters(site):
    add, row = Prepared(insert(Setting)), {"name": "motto", "value": "'; --"}

    def add_times(count):
        with site.platform.database.write() as session:
            for _ in range(count):
                add.run(session.connection(), row)

    with pytest.raises(IntegrityError) as caught:
        add_times(2)
    assert row["value"] not in str(caught.value)
    add_times(1)
    query = select(Setting.value).filter_by(name="motto")
    assert site.platform.database.look_up(Prepared(query), {}) == [(row["value"],)]


def test_a_list_whose_length_would_change_the_sql_is_refused(site):
    with pytest.raises(TypeError, match="IN list"):
        site.platform.database.look_up(Prepared(select(Round.id).where(Round.id.in_(["r"]))), {})
