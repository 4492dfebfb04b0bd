"""Street addresses to positions: asking a service, and the organizer's review of its answers."""
