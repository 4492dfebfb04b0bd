import pkgutil
import re
import warnings

from inception_shared.commitments import commit_epsilon
from inception_shared.errors import Code
from inception_shared.signing import SigningKey, digest
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROTOCOL = (ROOT / "docs" / "protocol.md").read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^) ]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert broken == []


def named(pattern):
    return {name for page in PAGES for name in re.findall(pattern, page.read_text("utf-8"))}


def test_every_source_path_that_the_docs_name_exists():
    packages = [*ROOT.glob("*/inception_*")]
    folders = "|".join(
        re.escape(each.name) for base in (ROOT, *packages) for each in base.glob("*/")
    )
    paths = named(rf"[` ]((?:(?:{folders})/[\w./-]*)|[\w/]+\.py\b)")
    assert len(paths) > 20
    missing = [p for p in paths if not any((base / p).exists() for base in (ROOT, *packages))]
    assert missing == []


def test_every_module_that_the_docs_name_imports_under_its_present_name():
    names = named(r"\binception_(?:shared|client|server)(?:\.\w+)+")
    assert len(names) > 10
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*inception_", DeprecationWarning)
        for name in names:
            pkgutil.resolve_name(name)


def test_every_script_that_the_docs_run_exists():
    paths = [ROOT / name.replace(".", "/") for name in named(r"python -m ([\w.]+\w)")]
    assert len(paths) > 5
    assert [p for p in paths if not (p.is_dir() or p.with_suffix(".py").exists())] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_protocol_lists_every_error_code_with_its_status():
    listed = set(re.findall(r"^\| `(\w+)` \| (\d{3}) \|", PROTOCOL, re.MULTILINE))
    assert listed == {(code.slug, str(code.status)) for code in Code}


def test_the_protocols_examples_are_right():
    key = SigningKey.load(re.search(r"With the private key `(.*?)`", PROTOCOL)[1])
    signed = key.sign(b"{}")
    commitment = commit_epsilon("r1", "0.45", "salt")
    for value in (key.public_key, key.fingerprint, signed, digest(signed), commitment):
        assert f"`{value}`" in PROTOCOL
