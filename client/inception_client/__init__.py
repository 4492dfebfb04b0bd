"""The worker's side: identity, outbox, sensors, measuring, screens and the emulator."""

from inception_shared import deprecation

deprecation.install()
