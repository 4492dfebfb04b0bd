"""Invites, enrolment and the organizer's list of workers."""
