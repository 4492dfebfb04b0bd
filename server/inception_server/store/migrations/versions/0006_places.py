"""Places that keep their identity and columns across rounds; questions, instructions, notices."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for table, name, type_, default in (
        ("campaigns", "worker_columns", sa.JSON(), "[]"),
        ("campaigns", "public_columns", sa.JSON(), "[]"),
        ("rounds", "instructions", sa.Text(), ""),
        ("rounds", "last_notice_at", sa.Double(), None),
        ("tasks", "place_id", sa.Text(), ""),
        ("tasks", "question", sa.Text(), ""),
        ("tasks", "options", sa.JSON(), "[]"),
    ):
        op.add_column(
            table, sa.Column(name, type_, nullable=default is None, server_default=default)
        )
    op.create_table(
        "places",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("campaign_id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("lat", sa.Double(), nullable=False),
        sa.Column("lon", sa.Double(), nullable=False),
        sa.Column("own_columns", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name=op.f("fk_places_campaign_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_places")),
    )
    op.create_index(op.f("ix_places_campaign_id"), "places", ["campaign_id"])
    op.create_table(
        "notices",
        sa.Column("round_id", sa.Text(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["round_id"], ["rounds.id"], name=op.f("fk_notices_round_id")),
        sa.PrimaryKeyConstraint("round_id", "number", name=op.f("pk_notices")),
    )
    _make_places_of_tasks()
    op.create_index(op.f("ix_tasks_place_id"), "tasks", ["place_id"])


def _make_places_of_tasks() -> None:
    """Tasks of one campaign with the same name and position are one place, unless in one round."""
    connection = op.get_bind()
    tasks = connection.execute(
        sa.text(
            """SELECT campaign_id, round_id, tasks.id, tasks.name, lat, lon
            FROM tasks JOIN rounds ON rounds.id = round_id
            ORDER BY created_at, round_id, tasks.id"""
        )
    ).all()
    places: dict[tuple[object, ...], dict[str, object]] = {}
    repeats: dict[tuple[object, ...], int] = {}
    links = []
    for campaign_id, round_id, task_id, name, lat, lon in tasks:
        key = campaign_id, name, round(lat, 6), round(lon, 6)
        repeat = repeats[round_id, key] = repeats.get((round_id, key), 0) + 1
        first = {"id": f"p{round_id[1:]}{task_id}", "name": name, "lat": lat, "lon": lon}
        place = places.setdefault((key, repeat), {**first, "campaign": campaign_id})
        links.append({"place": place["id"], "round": round_id, "task": task_id})
    if links:
        insert = "INSERT INTO places VALUES (:id, :campaign, :name, :lat, :lon, '{}')"
        connection.execute(sa.text(insert), list(places.values()))
        link = "UPDATE tasks SET place_id = :place WHERE round_id = :round AND id = :task"
        connection.execute(sa.text(link), links)
