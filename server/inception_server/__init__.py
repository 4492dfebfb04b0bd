"""The server: the mechanism, campaigns, storage, and the API, console and commands."""

from inception_shared import deprecation

deprecation.install()
