"""A team, its data, and its console."""

import html
import re
import socket
import tomllib

import corrval
from corrval.console.access import ProxyAccess
from corrval.console.app import create_app
from corrval.console.site import Site
from corrval.console.team import Team
from corrval.runs.files import file_stem
from tests import samples
from tests.crash.processes import wait_until

NAME, SEGMENT = "../<x-mark>book?", "=1+1 \"'><x-mark>"
COUNTS = samples.counts({SEGMENT: 0.3}, years=8)
JOB = samples.job(name=NAME, dataset=NAME, model=0.01, four_eyes=True, persistence=0, study={"window": 7})
JOB_PAGE = f"/jobs/{file_stem(NAME)}"
FINDING = {"model": "0.01", "segment_by": "segment", "segment": SEGMENT, "test": "correlation"}
USER = "X-Forwarded-User"

TEAM = """
url = "{url}"
proxy = "127.0.0.1"
groups_header = "X-Forwarded-Groups"

[roles]
viewer = ["Viewer", "group:committee"]
validator = ["validator", "both", "group:validation"]
approver = ["approver", "both"]
"""


def form_token(page):
    return re.search(r'name="form_token" value="(\w+)"', page)[1]


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


class Console:
    def __init__(self, target, folder, access=None):
        self.db, self.jobs, self.scratch = corrval.connect(target), folder / "jobs", folder / "scratch"
        for own in (self.jobs, self.scratch):
            own.mkdir(exist_ok=True)
        access = access or ProxyAccess(Team(**tomllib.loads(TEAM.format(url="http://localhost"))))
        self.site = Site(self.db._store, access, self.jobs, self.scratch)
        self.app = create_app(self.site, 1)
        self.client = self.app.test_client()

    def get(self, path, user="both", **options):
        return self._settled(self.client.get(path, headers={USER: user}, follow_redirects=True, **options), user)

    def post(self, path, form=(), user="both", headers=(), **options):
        data = {"form_token": form_token(self.get("/sql", user).text), **dict(form)}
        headers = {USER: user, **dict(headers)}
        return self._settled(self.client.post(path, data=data, headers=headers, follow_redirects=True, **options), user)

    def _settled(self, response, user):
        """Follows a page of progress as a browser does."""
        if "Refresh" not in response.headers:
            return response
        wait_until(lambda: all(errand.finished.is_set() for errand in self.site.background.of(user)), "the work")
        return self.get(response.request.path, user)

    def count(self, table):
        return len(self.db.sql(f"select 1 from {table}"))

    def close(self):
        self.site.background.close()


def serve_team(site, *arguments):
    """Starts `corrval serve` in a drill's site, under a prefix. This machine stands for the proxy."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url = f"http://127.0.0.1:{port}/risk/corrval"
    (site.folder / "team.toml").write_text(TEAM.format(url=url))
    process = site.start("serve", "--team", "team.toml", "--port", port, *arguments)
    process.says(f"\n{url}/\n")
    return process, url
