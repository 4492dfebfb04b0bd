"""The organizer's web pages. They call `campaigns` and hold no logic of their own."""
