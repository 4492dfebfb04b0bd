"""Read an upload with the organizer's answers, which travel in the page's address."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from flask import request

from inception_server.files.places import ImportOptions, PlaceList, read_places

SWITCHES = {field.name for field in fields(ImportOptions) if field.default is False}


def given_answers() -> dict[str, str]:
    names = (field.name for field in fields(ImportOptions))
    return {name: request.args[name] for name in names if request.args.get(name)}


def read(filename: str, content: bytes, answers: Mapping[str, str]) -> PlaceList:
    options: dict[str, Any] = {n: True if n in SWITCHES else v for n, v in answers.items()}
    return read_places(content, filename, ImportOptions(**options))
