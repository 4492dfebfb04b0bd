"""Small crews and volunteers; skipped tasks, late deliveries and the time to send."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_CAP = "ck_rounds_max_payment"


def upgrade() -> None:
    _allow_volunteers()
    for table, name, type_, default in (
        ("workers", "payments_revision", sa.BigInteger(), "0"),
        ("rounds", "spare_workers", sa.BigInteger(), "0"),
        ("rounds", "keep_short_tasks", sa.Boolean(), sa.false()),
        ("rounds", "sending_grace_s", sa.Double(), "0"),
        ("rounds", "decide_by", sa.Double(), None),
        ("rounds", "contact", sa.Text(), ""),
        ("rounds", "needs", sa.Text(), ""),
        ("tasks", "skip_reason", sa.String(32), None),
        ("bids", "key_id", sa.Text(), None),
        ("awards", "decision_note", sa.Text(), ""),
        ("awards", "loss_reason", sa.Text(), None),
        ("readings", "skip_reason", sa.String(32), None),
        ("readings", "received_at", sa.Double(), "0"),
    ):
        op.add_column(
            table, sa.Column(name, type_, nullable=default is None, server_default=default)
        )
    # A bid was signed by the key that she had when her last bid in that round came.
    op.execute(
        """UPDATE bids SET key_id = (
            SELECT fingerprint FROM worker_keys
            WHERE worker_keys.worker_id = bids.worker_id AND created_at <= (
                SELECT max(received_at) FROM messages WHERE type = 'bid'
                AND messages.worker_id = bids.worker_id AND messages.round_id = bids.round_id
            )
            ORDER BY created_at DESC LIMIT 1
        )"""
    )
    op.create_table(
        "late_deliveries",
        sa.Column("round_id", sa.Text(), nullable=False),
        sa.Column("worker_id", sa.Text(), nullable=False),
        sa.Column("task_id", sa.BigInteger(), nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["round_id", "worker_id"],
            ["awards.round_id", "awards.worker_id"],
            name=op.f("fk_late_deliveries_round_id_worker_id"),
        ),
        sa.PrimaryKeyConstraint(
            "round_id", "worker_id", "task_id", name=op.f("pk_late_deliveries")
        ),
    )


def _allow_volunteers() -> None:
    connection = op.get_bind()
    if connection.dialect.name != "sqlite":
        op.drop_constraint(op.f(_CAP), "rounds")
        op.create_check_constraint(op.f(_CAP), "rounds", "max_payment_minor >= 0")
        return
    # SQLite changes a check only by making the table again. Foreign keys cannot be switched off in
    # a transaction, so they are deferred: putting the rows back makes them whole before the commit.
    made_by = "SELECT sql FROM sqlite_master WHERE tbl_name = 'rounds' AND sql IS NOT NULL"
    table, *indexes = connection.scalars(sa.text(f"{made_by} ORDER BY type DESC"))
    for statement in (
        "PRAGMA defer_foreign_keys = ON",
        "CREATE TABLE old_rounds AS SELECT * FROM rounds",
        "DROP TABLE rounds",
        table.replace("max_payment_minor > 0", "max_payment_minor >= 0"),
        *indexes,
        "INSERT INTO rounds SELECT * FROM old_rounds",
        "DROP TABLE old_rounds",
    ):
        connection.exec_driver_sql(statement)
