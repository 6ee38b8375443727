"""The command that starts the web console."""

from pathlib import Path
from typing import Annotated

import typer

from corrval.cli.options import Db
from corrval.cli.output import log_with_times


def serve(
    jobs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Job files, to show their schedules and run them.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Any but loopback needs --team.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="Default: 8750, or a free one if that is taken.")
    ] = None,
    team: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The sign-on proxy and the roles; see docs/console.md.")
    ] = None,
    max_upload: Annotated[int, typer.Option(min=1, max=2000, metavar="MB", help="The largest upload.")] = 200,
    db: Db = None,
) -> None:
    """Start the web console, and print the address to open."""
    from corrval.console import server
    from corrval.console.team import read_team

    log_with_times()
    server.serve(
        db, jobs, host, port, read_team(team) if team else None, max_upload, lambda url: print(url, flush=True)
    )
