"""The demo's organizer, who does everything over the API with a token, as a script would."""

import time
from typing import Any

import requests
from attrs import evolve

from inception_server.campaigns import registry, settings
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.team import tokens
from inception_server.demo.scenario import CURRENCY
from inception_shared.errors import Code, InceptionError
from inception_shared.invites import Invite


class Organizer:
    """Owns a new campaign on the server that listens at `url`."""

    def __init__(self, platform: Platform, url: str, campaign_name: str) -> None:
        settings.set_address_if_none(platform, url)
        self.access = registry.create(platform, "demo", campaign_name, CURRENCY)
        self._url = url
        self._http = requests.Session()
        self._http.trust_env = False
        self._http.headers["Authorization"] = f"Bearer {tokens.create(self.access, 'Demo')}"

    def close(self) -> None:
        self._http.close()

    def get(self, path: str) -> Any:
        return self._call("GET", path).json()

    def post(self, path: str, body: object = None) -> Any:
        return self._call("POST", path, body).json()

    def download(self, path: str) -> bytes:
        return self._call("GET", path).content

    def open_invite(self) -> str:
        """Always to this very process, whatever public address the database has."""
        link = self.post("invites", {"label": "Emulated crowd", "max_uses": None})["link"]
        return evolve(Invite.parse(link), server_url=self._url).web_link

    def close_bidding(self, round_id: str) -> Any:
        """The round, once its auction has run."""
        round_ = self.post(f"rounds/{round_id}/close-bidding")
        while round_["state"] == "awarding":
            time.sleep(0.1)
            round_ = self.get(f"rounds/{round_id}")
        return round_

    def _call(self, method: str, path: str, body: object = None) -> requests.Response:
        reply = self._http.request(method, f"{self._url}/api/v1/{path}", json=body, timeout=600)
        if not reply.ok:
            failure = reply.json()
            raise InceptionError(Code[failure["code"].upper()], failure["message"])
        return reply
