"""Actions on findings, and the order in which a job's reports were signed."""

import sqlalchemy as sa
from alembic import op

from corrval.store.migration_steps import create_record_table

revision = "0008"
down_revision = "0007"

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

# A finding's rank is that of its worst verdict in any study: 1 for red, up to 4 for green.
ACTIONS = """
CREATE VIEW actions AS
WITH ranks AS (
    SELECT o.action, r.version,
           min(CASE f.verdict WHEN 'red' THEN 1 WHEN 'amber' THEN 2 WHEN 'grey' THEN 3 ELSE 4 END) AS worst
    FROM action_events o
    JOIN reports r ON r.job = o.job AND r.version >= o.report_version
    JOIN findings f ON f.run_id = r.run_id AND f.model = o.model AND f.segment_by = o.segment_by
        AND f.segment = o.segment AND f.test = o.test
    WHERE o.event = 'opened'
    GROUP BY o.action, r.version
), courses AS (
    SELECT action, min(CASE WHEN worst < 4 THEN version END) AS first_doubted,
           max(CASE WHEN worst = 4 THEN version END) AS last_green
    FROM ranks GROUP BY action
)
SELECT e.action AS id, e.job, e.model, e.segment_by, e.segment, e.test, e.title, e.owner, e.severity, e.due_date,
       e.status, e.status <> 'closed' AND e.due_date < CURRENT_DATE AS overdue,
       CASE n.worst WHEN 1 THEN 'red' WHEN 2 THEN 'amber' WHEN 3 THEN 'grey' WHEN 4 THEN 'green' END AS verdict,
       CASE WHEN n.worst IS NULL THEN 'untested'
            WHEN n.worst = 3 THEN 'undecided'
            WHEN n.worst = 4 AND c.first_doubted IS NULL THEN 'passes'
            WHEN n.worst = 4 THEN 'cleared'
            WHEN c.last_green > c.first_doubted THEN 'returned'
            ELSE 'stands' END AS finding,
       o.report_version AS opened_version, o.recorded_by AS opened_by, o.recorded_at AS opened_at,
       e.recorded_by AS updated_by, e.recorded_at AS updated_at
FROM action_events o
JOIN action_events e ON e.job = o.job
    AND e.position = (SELECT max(position) FROM action_events later WHERE later.action = o.action)
LEFT JOIN courses c ON c.action = o.action
LEFT JOIN ranks n ON n.action = o.action AND n.version = (SELECT max(version) FROM reports WHERE job = o.job)
WHERE o.event = 'opened'
"""


def upgrade() -> None:
    op.add_column("signatures", sa.Column("sequence", sa.Integer))
    texts = ("event", "model", "segment_by", "segment", "test", "title", "owner", "severity")
    create_record_table(
        "action_events",
        sa.Column("job", TEXT, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("action", sa.Integer, nullable=False),
        *(sa.Column(name, TEXT, nullable=False) for name in texts),
        sa.Column("due_date", sa.Date, nullable=False),
        sa.Column("status", TEXT, nullable=False),
        sa.Column("comment", TEXT, nullable=False),
        sa.Column("report_version", sa.Integer, nullable=False),
        sa.Column("recorded_by", TEXT, nullable=False),
        sa.Column("recorded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("sha256", TEXT, nullable=False),
        refused_insert="NEW.position <> 1 + (SELECT count(*) FROM action_events WHERE job = NEW.job)",
    )
    op.create_index("ix_action_events_action_position", "action_events", ["action", "position"])
    op.execute(ACTIONS)
