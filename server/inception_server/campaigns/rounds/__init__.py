"""A round's life: draft, open, award, deliver, settle and publish; its planner and reports."""
