"""Notices that several screens share. Each takes no room while it has nothing to say."""

from collections.abc import Callable

from inception_client.connection import ConnectionProblem
from inception_client.sensors.interface import Problem
from inception_client.session import Session
from inception_client.ui import wording
from inception_client.ui.kit.blocks import notice
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _
from inception_client.worker import MembershipState


def connection_notice(session: Session, membership: str, **options: object) -> Part:
    def watch() -> ConnectionProblem | None:
        # A refused invite has a notice of its own, which says more.
        is_refused = session.memberships[membership].state is MembershipState.REFUSED
        return None if is_refused else session.trouble(membership)

    def build(trouble: ConnectionProblem | None) -> list[Part]:
        tone = Tone.BAD if trouble is ConnectionProblem.KEY_REJECTED else Tone.WARNING
        return (
            [notice(tone, wording.connection_problem(trouble), glyph=Glyph.CLOUD_OFF)]
            if trouble
            else []
        )

    return Live(watch, build, **options)


def sensor_notice(session: Session, **options: object) -> Part:
    """What stops her from measuring, with the buttons that mend it."""
    ask = session.locator.sensors.ask_permission
    remedies: dict[Problem, dict[str, Callable[[], object]]] = {
        Problem.LOCATION_OFF: {_("Switch it on"): session.device.open_location_settings},
        Problem.PERMISSION_DENIED: {
            _("Allow"): ask,
            _("Settings"): session.device.open_app_settings,
        },
    }
    remedies[Problem.APPROXIMATE_ONLY] = remedies[Problem.PERMISSION_DENIED]

    def build(problem: Problem | None) -> list[Part]:
        if problem is None:
            return []
        buttons = [button(*remedy, Look.RAISED) for remedy in remedies.get(problem, {}).items()]
        return [notice(Tone.WARNING, wording.problem(problem), *buttons, glyph=Glyph.LOCATION_OFF)]

    return Live(lambda: session.locator.problem, build, **options)
