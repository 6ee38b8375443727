"""Actions on findings, the order in which a job's reports were signed, and how its last request ended."""

import sqlalchemy as sa
from alembic import op

from corrval.store.migration_steps import create_record_table

revision = "0008"
down_revision = "0007"

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

# A finding's rank is that of its worst verdict in any study: 1 for red, up to 4 for green.
# `action_terms.followed_verdicts` says which versions count.
ACTIONS = """
CREATE VIEW actions AS
WITH versions AS (
    SELECT r.job, r.version, r.run_id, u.as_of, coalesce(u.data_version, 0) AS data_version,
           count(DISTINCT nullif(f.model, '')) AS models
    FROM reports r JOIN runs u ON u.id = r.run_id JOIN findings f ON f.run_id = r.run_id
    WHERE r.job IN (SELECT job FROM action_events)
    GROUP BY r.job, r.version, r.run_id, u.as_of, u.data_version
), seen AS (
    SELECT o.action, v.version, v.as_of, v.data_version, f.study,
           CASE f.verdict WHEN 'red' THEN 1 WHEN 'amber' THEN 2 WHEN 'grey' THEN 3 ELSE 4 END AS place
    FROM action_events o
    JOIN versions opening ON opening.job = o.job AND opening.version = o.report_version
    JOIN versions v ON v.job = o.job AND v.version >= opening.version
        AND v.as_of >= opening.as_of AND v.data_version >= opening.data_version
    JOIN findings f ON f.run_id = v.run_id AND f.segment_by = o.segment_by AND f.segment = o.segment
        AND f.test = o.test
        AND (f.model = o.model OR (opening.models = 1 AND v.models = 1 AND o.model <> '' AND f.model <> ''))
    WHERE o.event = 'opened'
), tested AS (
    SELECT action, version, as_of, data_version, min(place) AS worst
    FROM seen GROUP BY action, version, as_of, data_version
), evaded AS (
    SELECT DISTINCT t.action, t.version
    FROM tested t
    JOIN seen doubt ON doubt.action = t.action AND doubt.version < t.version AND doubt.place < 4
    LEFT JOIN seen again ON again.action = t.action AND again.version = t.version AND again.study = doubt.study
    WHERE t.worst = 4 AND (again.study IS NULL OR t.as_of < doubt.as_of OR t.data_version < doubt.data_version)
), ranks AS (
    SELECT t.action, t.version, t.worst
    FROM tested t LEFT JOIN evaded x ON x.action = t.action AND x.version = t.version
    WHERE x.action IS NULL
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
       coalesce(e.status = 'closed' AND n.worst < 3 AND c.last_green >= (
           SELECT max(report_version) FROM action_events shut WHERE shut.action = o.action AND shut.event = 'closed'
       ), FALSE) AS recurred,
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
    op.create_table(
        "job_outcomes",
        sa.Column("job", TEXT, nullable=False),
        sa.Column("after_run", sa.Integer, nullable=False),
        sa.Column("noted_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("error", TEXT),
        sa.Column("of_export", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("job", name="pk_job_outcomes"),
    )
