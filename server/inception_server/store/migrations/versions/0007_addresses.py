"""Looking up street addresses: each upload's rows, a cache, and the service's rate limit."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "address_lookups",
        sa.Column("upload_id", sa.Text(), nullable=False),
        sa.Column("answers", sa.JSON(), nullable=False),
        sa.Column("headings", sa.JSON(), nullable=False),
        sa.Column("town", sa.Text(), nullable=False),
        sa.Column("consent_url", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["upload_id"],
            ["uploads.id"],
            name=op.f("fk_address_lookups_upload_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("upload_id", name=op.f("pk_address_lookups")),
    )
    op.create_table(
        "lookup_rows",
        sa.Column("upload_id", sa.Text(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("listed", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("failures", sa.BigInteger(), nullable=False),
        sa.Column("candidates", sa.JSON(), nullable=True),
        sa.Column("decision", sa.String(32), nullable=True),
        sa.Column("chosen", sa.BigInteger(), nullable=False),
        sa.Column("lat", sa.Double(), nullable=True),
        sa.Column("lon", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["upload_id"],
            ["address_lookups.upload_id"],
            name=op.f("fk_lookup_rows_upload_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("upload_id", "number", name=op.f("pk_lookup_rows")),
    )
    op.create_table(
        "cached_addresses",
        sa.Column("campaign_id", sa.Text(), nullable=False),
        sa.Column("service_url", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("candidates", sa.JSON(), nullable=False),
        sa.Column("expires_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["campaign_id"], ["campaigns.id"], name=op.f("fk_cached_addresses_campaign_id")
        ),
        sa.PrimaryKeyConstraint(
            "campaign_id", "service_url", "address", name=op.f("pk_cached_addresses")
        ),
    )
    op.create_index(op.f("ix_cached_addresses_expires_at"), "cached_addresses", ["expires_at"])
    op.create_table(
        "geocoder_limits",
        sa.Column("service_url", sa.Text(), nullable=False),
        sa.Column("next_at", sa.Double(), nullable=False),
        sa.Column("failures", sa.BigInteger(), nullable=False),
        sa.Column("problem", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("service_url", name=op.f("pk_geocoder_limits")),
    )
