import pytest
from click.testing import CliRunner

from inception_server.campaigns import settings
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.team import accounts, logins
from inception_server.cli import main
from inception_server.serving import certificates, serving
from inception_shared.invites import Invite
from tests.rig import both_databases, dump
from tests.server.console.desk import PASSWORD, Desk, administrator, colleague

NEW = "another long password"


def is_signed_in(desk):
    return "/login" not in desk.open("/account").url


@both_databases
def test_only_one_of_the_links_that_starts_printed_makes_an_account(site):
    first, second = (Desk(site.url).open(accounts.setup_link(site.platform, "")) for _ in "12")
    first.press("Create the account", name="Admin", password="short", again="short")
    assert "10 to 500 characters" in first.text()
    assert "differ" in first.press("Create the account", password=PASSWORD, again=NEW).text()
    first.press("Create the account", password=PASSWORD, again=PASSWORD)
    assert first.text(".menu summary") == "Admin"
    second.press("Create the account", name="Late", password=PASSWORD, again=PASSWORD)
    assert second.status == 404
    assert [each.name for each in accounts.everyone(site.platform)] == ["Admin"]
    assert accounts.setup_link(site.platform, "") is None
    assert PASSWORD not in repr(dump(site.platform))


def test_signing_in_leads_back_to_the_page_asked_for_but_never_to_another_site(site, desk):
    visitor = Desk(site.url).open(desk.home + "workers")
    assert visitor.press("Sign in", name=" ADMIN ", password=PASSWORD).text("h1") == "Workers"
    for elsewhere in ("//127.0.0.1:1", "/\\127.0.0.1:1", "http://127.0.0.1:1"):
        visitor.open("/login")
        reply = visitor.post(f"/login?next={elsewhere}", name="Admin", password=PASSWORD)
        assert reply.headers["Location"] == "/"


def test_a_copied_cookie_dies_with_signing_out_and_any_cookie_with_age(site, desk):
    copy, other = Desk(site.url), Desk(site.url).sign_in("Admin")
    copy.http.cookies.update(desk.http.cookies)
    assert is_signed_in(copy)
    desk.press("Sign out")
    assert (is_signed_in(copy), is_signed_in(other)) == (False, True)
    site.clock.now += logins.LOGIN_VALID_S
    assert not is_signed_in(other)


@both_databases
def test_two_nodes_share_logins_uploads_and_the_count_of_wrong_passwords(site, desk, database_url):
    platform = Platform.open(database_url, clock=site.clock)
    with serving(platform) as second:
        desk.upload(b"name,lat,lon\nWell,45,9")
        desk.url = desk.url.replace(site.url, second)
        assert "1 task" in desk.press("Yes, use").text("h1")
        assert desk.url.startswith(second)

        for attempt in range(logins.MAX_FAILURES):
            wrong = Desk((site.url, second)[attempt % 2]).sign_in("Admin", "a wrong guess")
            assert (wrong.status, wrong.text(".alert")) == (
                422,
                "The name or the password is wrong.",
            )
        assert Desk(second).sign_in("Nobody").text(".alert") == wrong.text(".alert")
        locked = Desk(second).sign_in("Admin")
        assert (locked.status, is_signed_in(locked)) == (429, False)
        site.clock.now += logins.THROTTLE_WINDOW_S
        assert is_signed_in(Desk(second).sign_in("Admin"))
    platform.database.close()


def test_a_strangers_guesses_do_not_lock_her_out_until_they_come_from_everywhere(
    site, desk, monkeypatch
):
    monkeypatch.setattr(logins, "MAX_SPREAD_FAILURES", logins.MAX_FAILURES + 1)

    def guess(address):
        with pytest.raises(Exception, match="is wrong"):
            logins.check_password(site.platform, "Admin", "a wrong guess", address)

    for _ in range(logins.MAX_FAILURES):
        guess("one address")
    assert is_signed_in(Desk(site.url).sign_in("Admin"))
    guess("another")
    assert "Try again in 15 min" in Desk(site.url).sign_in("Admin").text(".alert")


@pytest.mark.filterwarnings("ignore:Unverified HTTPS request")
def test_under_https_the_cookie_is_secure_and_invites_carry_the_certificate(site, desk):
    def cookie_of(visitor):
        return set(visitor.open("/login").reply.headers["Set-Cookie"].split("; "))

    assert "Secure" not in cookie_of(Desk(site.url))
    tls = certificates.own(site.platform)
    with serving(site.platform, tls=tls.context) as url:
        settings.set_address(site.platform, url, "https://sensing.example.org", tls.pin)
        visitor = Desk(url)
        visitor.http.verify = False
        assert {"Secure", "HttpOnly", "SameSite=Lax"} <= cookie_of(visitor)
        visitor.sign_in("Admin").follow("Invites").press("Make invites")
        visitor.http.close()
    invite = Invite.parse(visitor.value("#link-1"))
    assert (invite.server_url, invite.certificate) == ("https://sensing.example.org", tls.pin)
    assert "Phones cannot" not in visitor.text()


def test_changing_the_password_needs_the_old_one_and_signs_out_other_browsers(site, desk):
    other = Desk(site.url).sign_in("Admin")
    desk.follow("Your account").press("Change the", current=NEW, password=NEW, again=NEW)
    assert "wrong" in desk.text(".alert")
    desk.press("Change the", current=PASSWORD, password=NEW, again=NEW)
    assert (is_signed_in(desk), is_signed_in(other)) == (True, False)
    assert is_signed_in(other.sign_in("Admin", NEW))


def test_the_command_line_resets_a_password_by_link_or_at_a_prompt(site, desk, tmp_path):
    def account(*arguments, typed=None):
        options = ["--data", str(tmp_path / "data")]
        return CliRunner().invoke(main, ["account", *arguments, *options], input=typed)

    assert "Europe/Rome" in account("list").stdout
    assert "There is no account 'Nobody'" in account("reset", "Nobody").stderr
    link = account("reset", "admin").stdout.strip()
    assert is_signed_in(desk)
    visitor = Desk(site.url).open(link).press("Save the password", password=NEW, again=NEW)
    assert (is_signed_in(visitor), is_signed_in(desk)) == (True, False)
    assert Desk(site.url).open(link).status == 404
    assert account("reset", "Admin", "--prompt", typed=f"{PASSWORD}\n" * 2).exit_code == 0
    assert (is_signed_in(visitor), is_signed_in(desk.sign_in("Admin"))) == (False, True)


def test_an_owner_invites_promotes_and_removes_a_colleague_and_the_log_says_so(site, desk):
    link = (
        desk.follow("Team").press("Make a link", colleague="Clerk", role="viewer").value("#secret")
    )
    clerk = Desk(site.url).open(link)
    assert "already" in clerk.press("Create", name="admin", password=NEW, again=NEW).text(".alert")
    clerk.press("Create", name="Clerk", password=NEW, again=NEW)
    assert clerk.text(".tabs a") == "Rounds Map Planner Workers Log"
    assert Desk(site.url).open(link).status == 404
    desk.follow("Team").press("Save", role="organizer")
    assert "Payouts" in clerk.open(desk.home).text(".tabs")
    desk.press("Save", role="none")
    assert clerk.open(desk.home).status == 404
    log = desk.follow("Log").text()
    assert log.index("Removed a colleague") < log.index("Changed a role") < log.index("Joined the")


def test_a_former_owners_links_stop_working(site, desk):
    owner = colleague(site, "owner")
    link = (
        owner.follow("Team")
        .press("Make a link", colleague="Herself", role="owner")
        .value("#secret")
    )
    assert Desk(site.url).open(link).status == 200
    desk.follow("Team").press("Save", role="viewer")
    assert Desk(site.url).open(link).status == 404


def test_a_token_is_shown_once_and_works_until_it_is_revoked(site, desk):
    site.clock.now -= 1  # So that it is listed first.
    token = desk.follow("Team").press("Make a token", label="Dashboard").value("#secret")
    assert site.api("GET", "rounds", token=token).status_code == 200
    assert site.api("POST", "invites", {}, token=token).status_code == 403
    assert token not in desk.follow("Team").reply.text
    desk.press("Revoke Dashboard")
    assert site.api("GET", "rounds", token=token).status_code == 401


def test_the_administrator_makes_campaigns_and_chooses_the_tiles_that_the_policy_allows(site):
    desk = administrator(site).follow("All campaigns")
    assert "JPY" in desk.press("Create the", name="Ponds", currency="JPY").follow("Planner").text()
    desk.follow("Server settings").press("Save the map", source="own", tile_url="javascript:{z}")
    assert desk.status == 422
    desk.press("Save the map", source="own", tile_url="http://127.0.0.1:1/{z}/{x}/{y}.png")
    assert (
        "img-src 'self' data: http://127.0.0.1:1;" in desk.reply.headers["Content-Security-Policy"]
    )
    desk.press("Save the address", app_url="https://example.org/app.apk")
    assert Desk(site.url).open("/join").link("Download") == "https://example.org/app.apk"
