"""Notices that several screens share. Each takes no room while it has nothing to say."""

from collections.abc import Callable

from inception_client.connection import ConnectionProblem
from inception_client.rounds import RoundView
from inception_client.sensors.interface import Problem
from inception_client.session import Session
from inception_client.ui import wording
from inception_client.ui.kit.blocks import notice
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.glyphs import Glyph
from inception_client.ui.kit.layout import Live, Part
from inception_client.ui.kit.theme import Tone
from inception_client.ui.language import _, ngettext
from inception_client.ui.screens.join import detail_fields
from inception_client.ui.shell import Shell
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


def payout_notice(shell: Shell, membership: str) -> Part:
    """While she has given no payout address, with a button that takes one."""
    session = shell.session

    def ask() -> None:
        name, address = detail_fields(session.memberships[membership].name)

        def save() -> None:
            change = session.worker.change_details
            if shell.attempt(lambda: change(membership, name.value, address.value)):
                shell.dismiss()

        shell.show_sheet(_("Your details"), name, address, button(_("Save"), save))

    def build(address: str) -> list[Part]:
        # Nothing tells a phone that it took over from another, nor what the server holds.
        words = _(
            "You have given no payout address on this phone. The organizer needs one, unless you "
            "gave it on an earlier phone."
        )
        return (
            [] if address else [notice(Tone.WARNING, words, button(_("Add it"), ask, Look.RAISED))]
        )

    return Live(lambda: session.memberships[membership].payout_address, build)


def late_notice(view: RoundView) -> Part:
    if not view.late:
        return None
    words = ngettext(
        "Your work on {count} task came after the round had closed, so it is not used.",
        "Your work on {count} tasks came after the round had closed, so it is not used.",
        len(view.late),
    )
    return notice(Tone.WARNING, f"{words} {late_remedy(view)}", glyph=Glyph.SCHEDULE)


def late_remedy(view: RoundView) -> str:
    if view.standing is None or view.standing.schedule is None:  # That server keeps no record.
        return _("Tell the organizer. Your phone keeps what you sent.")
    if view.is_volunteer or view.earned_minor:
        return _("The organizer can see that it came.")
    return _("The organizer can see that it came, and can still pay you for it.")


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
