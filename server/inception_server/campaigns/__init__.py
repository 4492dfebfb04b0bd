"""Campaigns and their rounds: the only code that changes state.

The API, the console and the commands all call it.
"""
