"""What someone needs in order to say which of a file's columns is which."""

from corrval.ingest.kinds import counts, loans, losses, panel, snapshots
from corrval.ingest.kinds.detection import TestableKind

_READERS = {"counts": counts, "losses": losses, "panel": panel, "snapshots": snapshots, "loans": loans}


def roles_of(kind: TestableKind) -> list[str]:
    return [role.name for role in _READERS[kind].READER.roles]
