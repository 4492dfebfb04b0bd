"""The setting that says where to download the app."""

from inception_server.campaigns.platform import Platform
from inception_server.campaigns.validation import one_line
from inception_server.store.tables import Setting
from inception_shared.errors import BadInput

_SETTING = "app_url"


def set_address(platform: Platform, text: str) -> None:
    """An empty text takes the link off the invites' landing page."""
    text = one_line(text, "The app's address", required=False)
    if text and not text.startswith(("https://", "http://")):
        raise BadInput("The app's address starts with https://.")
    with platform.database.write() as session:
        session.merge(Setting(name=_SETTING, value=text))


def address(platform: Platform) -> str:
    with platform.database.read() as session:
        stored = session.get(Setting, _SETTING)
        return stored.value if stored else ""
