"""Requests and replies that change a round's words, a draft's places, or post a notice."""

from typing import Any

from marshmallow import Schema, ValidationError, fields, post_load, validate

from inception_server.api.schemas import Items, Moment, RoundSchema, described
from inception_shared.geometry import Point


class RoundTextsSchema(Schema):
    name = fields.String()
    instructions = fields.String(metadata=described("Workers read them before they bid."))
    contact = fields.String(metadata=described("Whom workers ask about the round or their pay."))


class RoundWithTextsSchema(RoundSchema):
    instructions = fields.String()


class PlaceChangeSchema(Schema):
    name = fields.String()
    lat = fields.Float()
    lon = fields.Float()
    path = Items(
        Items(fields.Float(), validate=validate.Length(equal=2)),
        metadata=described("A stretch of road, as [lat, lon] pairs, in place of `lat` and `lon`."),
    )

    @post_load
    def join_points(self, data: dict[str, Any], **_: Any) -> dict[str, Any]:
        given = data.keys() - {"name"}
        if given == {"lat", "lon"}:
            data["points"] = [Point(data.pop("lat"), data.pop("lon"))]
        elif given == {"path"}:
            data["points"] = [Point(*pair) for pair in data.pop("path")]
        elif given:
            raise ValidationError("Give both `lat` and `lon`, or else `path`.")
        return data


class NewPlaceSchema(PlaceChangeSchema):
    name = fields.String(required=True)


class DraftPlaceSchema(Schema):
    id = fields.String()
    name = fields.String(attribute="task.name")
    lat = fields.Float(attribute="task.lat")
    lon = fields.Float(attribute="task.lon")
    path = fields.List(fields.List(fields.Float()), attribute="task.path")


class NoticeSchema(Schema):
    text = fields.String(required=True)
    time = Moment(dump_only=True)
