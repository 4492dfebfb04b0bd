"""The page in the phone's language."""

import pytest

from inception_shared.languages import translated
from tests.end_to_end.browser import PATIENCE_MS
from tests.web.test_serving import MAX_GZIPPED_BYTES, release


def test_it_speaks_her_language_and_still_does_with_no_network(browser, site):
    with browser.new_context(locale="fr-FR") as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.goto(site.invite.web_link)
        assert page.inner_text("h1").startswith("On vous invite à «")
        page.get_by_text("Continuer dans le navigateur").click()
        for label in ("J’accepte", "Rejoindre", "Réglages"):
            page.get_by_role("button", name=label, exact=True).click()
        page.get_by_text("Traduit par un modèle d’IA").wait_for()
        page.evaluate("navigator.serviceWorker.ready.then(() => true)")
        site.stop()
        page.reload()
        page.get_by_role("button", name="Réglages").wait_for()
        assert page.get_attribute("html", "lang") == "fr"
        counted = page.evaluate("import('./ui/wording.js').then(m => [0, 2, 1e6].map(m.tasks))")
    assert counted == ["0 tâche", "2 tâches", "1\u202f000\u202f000 tâches"]


@pytest.mark.parametrize("language", translated())
def test_with_its_translation_it_is_still_within_200_kb(site, language):
    def get(name, **options):
        headers = {"Accept-Language": language}
        return site.http.get(f"{site.url}/app/{name}", headers=headers, **options)

    reply = get("messages.json")
    assert reply.json()[""] == language
    assert "Accept-Language" in reply.headers["Vary"]
    names = [*release(site)["files"], "service-worker.js"]
    assert sum(len(get(name, stream=True).raw.read()) for name in names) <= MAX_GZIPPED_BYTES
