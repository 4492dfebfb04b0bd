"""The app, from exactly the files and the packages that android/buildozer.spec lists."""

import json
import re
import subprocess
import sys
import tarfile
from configparser import ConfigParser
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from inception_shared.invites import Invite
from tests.tools import need

HERE = Path(__file__).parent
ROOT = HERE.parents[2]

# Port 9 on loopback, where nothing listens: the app must start without a network.
INVITE = Invite(
    server_url="https://127.0.0.1:9", fingerprint="k" * 43, token="t" * 22, campaign_name="Zürich"
)


@pytest.fixture(scope="module")
def spec():
    parser = ConfigParser(interpolation=None)
    parser.read(ROOT / "android/buildozer.spec")
    return parser["app"]


@pytest.fixture(scope="module")
def pins(spec):
    return dict(pin.strip().split("==") for pin in spec["requirements"].split(","))


@pytest.fixture(scope="module")
def app_files(dist):
    with tarfile.open(dist / "src/main/assets/private.tar") as archive:
        archive.extractall(dist / "app", filter="data")
    return dist / "app"


@pytest.fixture
def libraries(pins, tmp_path):
    """The installed copy of each listed package, and nothing else."""
    folder = tmp_path / "libraries"
    folder.mkdir()
    for name in pins:
        for found in list(metadata.distributions(name=name))[:1]:
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not top.endswith(".dist-info"):
                    (folder / top).symlink_to(found.locate_file(top))
    return folder


def test_the_app_starts_from_an_invite_in_the_phones_language_with_only_what_the_package_holds(
    app_files, libraries, jvm_environment, tmp_path
):
    need(find_spec("kivy"), "Kivy")
    data = tmp_path / "data"
    data.mkdir()
    screenless = {"SDL_VIDEODRIVER": "offscreen", "KIVY_HOME": str(tmp_path / "kivy")}
    run = subprocess.run(
        [sys.executable, "-I", "-S", HERE / "launch.py", libraries, data, INVITE.app_link],
        cwd=app_files,
        env={name: value for name, value in jvm_environment.items() if name != "DISPLAY"}
        | screenless,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert run.returncode == 0, run.stderr[-4000:]
    seen = json.loads(run.stdout.splitlines()[-1])
    assert any("Zürich" in text for text in seen["texts"]), seen["texts"]
    assert "Ich stimme zu" in seen["texts"]
    assert seen["listeners_while_paused"] == 0
    assert any(data.iterdir()), "her data is not in the private folder"


def test_no_file_that_the_screens_use_is_left_out(app_files):
    # Only translators use the template of the messages.
    assets = {
        path.relative_to(source)
        for source in (ROOT / "client", ROOT / "shared")
        for path in source.glob("inception_*/**/*.*")
        if path.is_file() and path.suffix not in (".py", ".pyc", ".typed", ".pot")
    }
    missing = [path for path in assets if not (app_files / path).exists()]
    assert [path for path in missing if "emulator" not in path.parts] == []


def test_nothing_of_the_server_or_the_desktop_is_packed(app_files):
    packed = {str(path.relative_to(app_files)) for path in app_files.rglob("*")}
    assert "inception_client/sensors/android.pyc" in packed
    assert not [name for name in packed if re.search("server/|emulator|replay|/cli|\\.py$", name)]


def test_compiled_packages_are_pinned_to_the_versions_that_have_recipes(pins):
    package = need(find_spec("pythonforandroid"), "python-for-android")
    recipes = Path(package.origin).parent / "recipes"
    versions = {
        name: re.search(r"^    version = ['\"](.*)['\"]", recipe.read_text(), re.M)[1]
        for name in pins
        if (recipe := recipes / name / "__init__.py").exists()
    }
    assert {"python3", "kivy", "pyjnius", "cryptography"} <= versions.keys()
    assert versions.items() <= pins.items()


@pytest.mark.parametrize("name", ["attrs", "cattrs", "geographiclib", "pyjwt", "requests"])
def test_what_a_library_needs_is_pinned_too(pins, name):
    for wanted in map(Requirement, metadata.requires(name) or ()):
        if wanted.marker is None or wanted.marker.evaluate({"python_version": "3.14", "extra": ""}):
            assert pins[wanted.name.lower().replace("-", "_")] in wanted.specifier


def test_only_64_bit_arm_is_built(spec):
    assert spec["android.archs"] == "arm64-v8a"


def test_the_tests_get_the_kivy_that_the_phone_gets(pins):
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    (kivy,) = (each for each in map(Requirement, lines) if each.name.lower() == "kivy")
    assert str(kivy.specifier) == f"=={pins['kivy']}"
    assert kivy.marker is None or kivy.marker.evaluate({"python_version": "3.13"})
