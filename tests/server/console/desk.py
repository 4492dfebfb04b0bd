"""An organizer at her desk: a browser without scripts, which follows links and fills in forms."""

from urllib.parse import urljoin

import requests
from bs4 import BeautifulSoup

from inception_server.campaigns.team import accounts, roles
from inception_server.store.tables import Role

PASSWORD = "correct horse battery"


class Desk:
    def __init__(self, url):
        self.base = url
        self.http = requests.Session()
        self.http.trust_env = False

    def open(self, address, **query):
        return self._show(self.http.get(urljoin(self.base, address), params=query))

    def follow(self, label):
        return self._show(self.http.get(self.link(label)))

    def download(self, label):
        reply = self.http.get(self.link(label))
        assert reply.status_code == 200
        assert reply.headers["Content-Disposition"].startswith("attachment")
        return reply.content

    def link(self, label):
        return urljoin(self.url, self._find("a[href]", label)["href"])

    def press(self, label, /, file=None, **typed):
        """Send the form of the first button whose text starts so, with `typed` over its values."""
        button = self._find("form button", label)
        form = button.find_parent("form")
        assert typed.keys() <= {field["name"] for field in form.select("[name]")}
        values = _values_of(form) | typed
        if button.has_attr("name"):
            values[button["name"]] = button["value"]
        address = urljoin(self.url, form.get("action", ""))
        if form.get("method") != "post":
            return self._show(self.http.get(address.partition("?")[0], params=values))
        return self._show(self.http.post(address, data=values, files=file and {"file": file}))

    def post(self, address, **values):
        """A form that no page offered her."""
        token = self.page.select_one("[name=csrf_token]")["value"]
        data = {"csrf_token": token, **values}
        return self.http.post(urljoin(self.base, address), data=data, allow_redirects=False)

    def text(self, selector="main"):
        return " ".join(" ".join(each.text for each in self.page.select(selector)).split())

    def value(self, selector):
        return self.page.select_one(selector)["value"]

    def sign_in(self, name, password=PASSWORD):
        return self.open("/login").press("Sign in", name=name, password=password)

    def upload(self, content, name="places.csv"):
        return self.open(self.home + "places").press("Upload and check", file=(name, content))

    def open_round(self, round_id):
        return self.open(f"{self.home}rounds/{round_id}")

    def _find(self, selector, label):
        found = [
            e for e in self.page.select(selector) if " ".join(e.text.split()).startswith(label)
        ]
        assert found, f"No {label!r} in: {self.text()}"
        return found[0]

    def _show(self, reply):
        assert reply.status_code < 500
        self.reply, self.url, self.status = reply, reply.url, reply.status_code
        self.page = BeautifulSoup(reply.text, "html.parser")
        return self


def _values_of(form):
    values = {}
    for field in form.select("input[name]"):
        if field.get("type") not in ("checkbox", "radio", "file") or field.has_attr("checked"):
            values[field["name"]] = field.get("value", "")
    for field in form.select("textarea[name]"):
        values[field["name"]] = field.text
    for field in form.select("select[name]"):
        values[field["name"]] = (field.select_one("[selected]") or field.option)["value"]
    return values


def administrator(site, name="Admin", time_zone="Europe/Rome"):
    desk = Desk(site.url).open(accounts.setup_link(site.platform, site.url))
    return _register(desk, site, name=name, time_zone=time_zone)


def colleague(site, role, name=None):
    """Needs the administrator, who invites her."""
    inviter = next(each for each in accounts.everyone(site.platform) if each.is_administrator)
    secret = roles.invite(site.access, inviter, "A colleague", Role(role))
    return _register(Desk(site.url).open(f"/welcome/{secret}"), site, name=name or role)


def _register(desk, site, **details):
    desk.press("Create the account", password=PASSWORD, again=PASSWORD, **details)
    desk.home = f"/campaigns/{site.access.campaign_id}/"
    return desk
