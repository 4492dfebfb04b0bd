import attrs

from inception_server.campaigns import settings
from inception_server.campaigns.workers import roster
from inception_server.serving import certificates, serving
from tests.client.hosts import LOGIN_PAGE, host
from tests.client.ui import town


def test_nothing_is_sent_before_she_has_agreed_and_joined(app, site):
    with host(lambda path: LOGIN_PAGE) as listener:
        app.desktop.links.append(attrs.evolve(site.invite, server_url=listener.url).app_link)
        assert "127.0.0.1" in app.see("They see your exact readings")
        app.tap("I agree")
        assert app.back()
        assert app.back()
        app.see("Measure nearby")
        assert (listener.requests, app.session.memberships) == ([], {})
    assert not app.shell.back(), "on the first screen, the back button is Android's"


def test_an_unrelated_qr_code_gets_a_plain_message_and_a_typed_invite_works(app, site):
    app.desktop.links.append("WIFI:S:cafe;T:WPA;P:secret;;")
    app.see("This is not an INCEPTION invite")
    app.tap("OK", "Join a campaign")
    for text, complaint in {
        site.invite.web_link[:-3]: "cut short",
        site.invite.web_link.replace("127.0.0.1", "sensing.example.org"): "does not use HTTPS",
    }.items():
        app.type("Invite link", text)
        app.tap("Continue")
        app.see(complaint)
    app.type("Invite link", f"Join us! {site.invite.web_link}. See you")
    app.tap("Continue", "I agree")
    app.type("Your name", "Zoë 山田")
    app.tap("Join")
    app.see("You are in")
    assert [worker.name for worker in roster.listing(site.access)] == ["Zoë 山田"]
    app.desktop.links.append(site.invite.app_link)
    app.see("already joined")


def test_the_paste_button_takes_the_invite_from_the_clipboard(app, site, monkeypatch):
    copied = [site.invite.web_link, ""]
    monkeypatch.setattr("kivy.core.clipboard.Clipboard.paste", copied.pop)
    app.tap("Join a campaign", "Paste")
    app.see("Nothing is copied yet")
    app.tap("Paste")
    app.see("Before you join")


def test_she_is_in_two_campaigns_at_once_and_leaves_one(app, site):
    neighbour = site.neighbour()
    for each, name in ((site, "Spring"), (neighbour, "Autumn")):
        each.open(name=name)
        app.join(each.invite)
        app.see(name)
    app.tap("Potholes", "Leave this campaign", "Leave")
    app.see("You have left this campaign")
    app.until(lambda: not app.session.waiting)
    assert [w.status for each in (site, neighbour) for w in roster.listing(each.access)] == [
        "active",
        "left",
    ]
    assert (app.shows("Spring"), app.shows("Autumn")) == (True, False)
    app.tap("Potholes", "Delete from this phone", "Delete")
    assert not app.shows("Potholes")


def test_a_wifi_login_page_that_answers_200_does_not_empty_the_outbox(app, site):
    with host(lambda path: LOGIN_PAGE) as portal:
        app.join(attrs.evolve(site.invite, server_url=portal.url))
        app.tap("Outbox")
        app.see("If this Wi-Fi has a login page, sign in")
        app.see("Will retry")
        assert portal.requests


def test_an_untrusted_certificate_keeps_the_queue_and_a_new_invite_frees_it(app, site):
    tls = certificates.own(site.platform)
    with serving(site.platform, tls=tls.context) as url:
        settings.set_address(site.platform, url, pin=tls.pin)
        app.join(attrs.evolve(site.invite, server_url=url))
        app.see("certificate cannot be trusted")
        assert len(app.session.waiting) == 1
        app.desktop.links.append(
            attrs.evolve(site.invite, server_url=url, certificate=tls.pin).app_link
        )
        app.see("You need not join again")
        app.tap("OK")
        app.see("You are in")
    assert len(roster.listing(site.access)) == 1


def test_names_are_shown_as_they_are_whatever_they_hold(app, site):
    from inception_client.ui.kit.text import Text

    name = "[size=90][b]{tasks}[/b] &bl; %s"
    tasks = [attrs.evolve(town.tasks()[0], name="[color=f00]{name}")]
    town.open_round(site, name=name, tasks=tasks)
    app.join(site.invite)
    app.see(name)
    shown = next(text for text in app.parts(Text) if text.text == name)
    assert shown.height < 60, "the size tag was obeyed"
    app.tap(name, "List", "[color=f00]{name}")
    app.see("Added: [color=f00]{name}")
