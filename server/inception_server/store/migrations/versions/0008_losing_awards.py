"""What a round's losing awards say, so that each can be signed when its worker asks for it."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for name in ("awarded_at", "awarded_sensing_ends"):
        op.add_column("rounds", sa.Column(name, sa.Double(), nullable=True))
