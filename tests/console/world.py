"""A team, its data, and its console."""

import html
import re
import socket
import tomllib

from jinja2 import BytecodeCache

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


class _CompiledTemplates(BytecodeCache):
    """Compiling the pages takes longer than most tests do."""

    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get(bucket.key)

    def dump_bytecode(self, bucket):
        self._code[bucket.key] = bucket.code


_COMPILED = _CompiledTemplates()


class Console:
    def __init__(self, target, folder, access=None):
        self.db, self.jobs, self.scratch = corrval.connect(target), folder / "jobs", folder / "scratch"
        for own in (self.jobs, self.scratch):
            own.mkdir(exist_ok=True)
        access = access or ProxyAccess(Team(**tomllib.loads(TEAM.format(url="http://localhost"))))
        self.site = Site(self.db._store, access, self.jobs, self.scratch)
        self.app = create_app(self.site, 1)
        self.app.jinja_env.bytecode_cache = _COMPILED
        self.client, self._tokens = self.app.test_client(), {}

    def get(self, path, user="both", **options):
        return self._settled(self.client.get(path, headers={USER: user}, follow_redirects=True, **options), user)

    def post(self, path, form=(), user="both", headers=(), **options):
        if user not in self._tokens:
            self._tokens[user] = form_token(self.get("/sql", user).text)
        data = {"form_token": self._tokens[user], **dict(form)}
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
