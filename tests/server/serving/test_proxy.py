"""Behind a real nginx, with the very configuration that docs/operations.md gives."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import pytest
from sqlalchemy import select

from inception_client.connection import ConnectionProblem
from inception_server.campaigns import settings
from inception_server.campaigns.team import accounts
from inception_server.campaigns.workers import invites
from inception_server.serving import serving
from inception_server.store.console_tables import LoginAttempt
from inception_shared.signing import digest
from tests.conftest import ROOT
from tests.server.console.desk import PASSWORD, Desk
from tests.server.serving import authority, wires
from tests.tools import need

PAGE = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
FORGED = {"X-Forwarded-For": "forged", "X_Forwarded_For": "forged", "X-Forwarded-Prefix": "/forged"}


@contextmanager
def nginx(folder, files, upstream, prefix):
    program = need(shutil.which("nginx", path=f"{os.defpath}:/usr/sbin"), "nginx")
    url = f"https://127.0.0.1:{wires.free_port()}"
    block = re.search(r"```nginx\n(.*?)```", PAGE, re.DOTALL)[1]
    for documented, ours in {
        "listen 443": f"listen {url.removeprefix('https://')}",
        "/etc/ssl/sensing/fullchain.pem": files.chain,
        "/etc/ssl/sensing/privkey.pem": files.key,
        "http://127.0.0.1:8000": upstream,
        "location /": f"location {prefix}/",
        'Prefix ""': f'Prefix "{prefix}"',
    }.items():
        assert documented in block
        block = block.replace(documented, str(ours))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {folder};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{{scratch}{block}}}"
    )
    command = [program, "-p", folder, "-c", folder / "nginx.conf", "-e", folder / "error.log"]

    def is_up():
        assert process.poll() is None, (folder / "error.log").read_text()
        with suppress(OSError), wires.connect(url):
            return True

    with subprocess.Popen(command) as process:
        try:
            wires.until(is_up)
            yield url + prefix
        finally:
            process.terminate()


def addresses_throttled(site):
    with site.platform.database.read() as session:
        return session.scalars(select(LoginAttempt.address_digest)).all()


@pytest.mark.parametrize("prefix", ["", "/sensing"])
def test_a_phone_and_the_console_work_behind_nginx(site, tmp_path, monkeypatch, prefix):
    files = authority.issue(tmp_path / "tls")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(files.root))
    round_id = site.open()
    with ExitStack() as node:
        upstream = node.enter_context(serving(site.platform, behind_proxy=True))
        with nginx(tmp_path / "tls", files, upstream, prefix) as url:
            settings.set_address(site.platform, upstream, url)
            phone = site.phone(invites.create(site.access).link)
            phone.bid(round_id, 100)
            site.bidders(round_id, (200, 300))
            site.wait()
            phone.deliver(round_id)
            assert phone.view(round_id).delivered == {1, 2}

            desk = Desk(url)
            desk.http.verify = str(files.root)
            desk.http.headers.update(FORGED)
            desk.open(accounts.setup_link(site.platform, url))
            desk.press("Create the account", name="Ada", password=PASSWORD, again=PASSWORD)
            assert desk.url.startswith(f"{url}/")
            assert "Defibrillators" in desk.text("body")
            assert [cookie.secure for cookie in desk.http.cookies] == [True]
            targets = [each.get("href") or each["src"] for each in desk.page.select("[href],[src]")]
            assert all(each.startswith(f"{prefix}/") for each in targets if each.startswith("/"))
            assert "forged" not in desk.reply.text
            desk.press("Sign out").press("Sign in", name="Ada", password="wrong")
            assert addresses_throttled(site) == [digest("127.0.0.1")]

            node.close()
            assert not phone.sync()
            assert phone.syncer.link(phone.membership).trouble is ConnectionProblem.BUSY


def test_forwarded_headers_are_believed_only_behind_a_proxy_and_only_of_the_last_hop(site):
    accounts.create_first(
        site.platform,
        accounts.setup_link(site.platform, "").rpartition("/")[2],
        accounts.Applicant(name="Ada", password=PASSWORD, time_zone="UTC"),
    )
    with serving(site.platform, behind_proxy=True) as proxied:
        for url in (site.url, proxied):
            desk = Desk(url)
            desk.http.headers.update({"X-Forwarded-For": "first, last", "X_Forwarded_For": "own"})
            desk.sign_in("Ada", "wrong")
    assert set(addresses_throttled(site)) == {digest("127.0.0.1"), digest("last")}
