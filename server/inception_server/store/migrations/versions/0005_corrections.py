"""Corrections, and a history of payments. An entry can now be paid in several payments."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _record_payments_as_events()
    _give_payout_rows_their_amounts()


def _record_payments_as_events() -> None:
    op.create_table(
        "ledger_events",
        sa.Column("entry", sa.Text(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("type", sa.String(32), nullable=False),
        sa.Column("amount_minor", sa.BigInteger(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.CheckConstraint(
            "amount_minor > 0 OR (amount_minor < 0 AND type = 'corrected')",
            name=op.f("ck_ledger_events_amount"),
        ),
        sa.ForeignKeyConstraint(
            ["entry"], ["ledger.reference"], name=op.f("fk_ledger_events_entry")
        ),
        sa.PrimaryKeyConstraint("entry", "number", name=op.f("pk_ledger_events")),
    )
    op.execute(
        """INSERT INTO ledger_events
        SELECT reference, 1, 'paid', payment_minor, reference, '', '', '', paid_at
        FROM ledger WHERE paid_at IS NOT NULL AND payment_minor > 0"""
    )


def _give_payout_rows_their_amounts() -> None:
    op.execute("CREATE TABLE old_payouts AS SELECT * FROM batched_payouts")
    op.drop_table("batched_payouts")
    op.create_table(
        "batched_payouts",
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("batch_id", sa.Text(), nullable=False),
        sa.Column("entry", sa.Text(), nullable=False),
        sa.Column("amount_minor", sa.BigInteger(), nullable=False),
        sa.CheckConstraint("amount_minor > 0", name=op.f("ck_batched_payouts_amount")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["payout_batches.id"], name=op.f("fk_batched_payouts_batch_id")
        ),
        sa.ForeignKeyConstraint(
            ["entry"], ["ledger.reference"], name=op.f("fk_batched_payouts_entry")
        ),
        sa.PrimaryKeyConstraint("reference", name=op.f("pk_batched_payouts")),
    )
    for column in ("batch_id", "entry"):
        op.create_index(op.f(f"ix_batched_payouts_{column}"), "batched_payouts", [column])
    op.execute(
        """INSERT INTO batched_payouts SELECT reference, batch_id, reference, payment_minor
        FROM old_payouts JOIN ledger USING (reference)"""
    )
    op.drop_table("old_payouts")
