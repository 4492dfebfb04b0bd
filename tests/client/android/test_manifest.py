import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from inception_shared.invites import Invite
from tests.client.android.stubs import members_of
from tests.tools import need

ROOT = Path(__file__).parents[3]
FRAMEWORK = Path("/usr/share/android-framework-res/framework-res.apk")


def aapt2(*arguments):
    return subprocess.run(["aapt2", *arguments], capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def link(dist):
    need(shutil.which("aapt2") and FRAMEWORK.exists(), "Debian's aapt and android-framework-res")
    compiled = aapt2("compile", "--dir", dist / "src/main/res", "-o", dist / "res.zip")
    assert compiled.returncode == 0, compiled.stderr
    # Gradle would put the package's name into the manifest.
    package = re.search(r"namespace '(.*)'", (dist / "build.gradle").read_text())[1]
    manifest = (dist / "src/main/AndroidManifest.xml").read_text()

    def link(name, change=lambda text: text):
        source, apk = dist / f"{name}.xml", dist / f"{name}.apk"
        source.write_text(change(manifest).replace("<manifest ", f'<manifest package="{package}" '))
        return aapt2(
            "link", "-I", FRAMEWORK, "--manifest", source, "-o", apk, dist / "res.zip"
        ), apk

    return link


@pytest.fixture(scope="module")
def linked(link):
    """The binary manifest, as Android would read it."""
    run, apk = link("app")
    assert run.returncode == 0, run.stderr
    dump = aapt2("dump", "xmltree", "--file", "AndroidManifest.xml", apk).stdout
    return re.sub(r"http://\S+/android:|\(0x\w+\)| \(Raw: .*\)", "", dump)


def test_a_misspelt_attribute_would_not_link(link):
    run, _ = link("misspelt", lambda text: text.replace("android:scheme", "android:sceme"))
    assert run.returncode != 0
    assert "sceme" in run.stderr


def test_the_app_asks_for_the_network_and_location_and_nothing_else(linked):
    names = re.findall(r'E: uses-permission.*\s+A: name="android\.permission\.(\w+)"', linked)
    assert names == [
        "INTERNET",
        "ACCESS_NETWORK_STATE",
        "ACCESS_FINE_LOCATION",
        "ACCESS_COARSE_LOCATION",
    ]
    assert linked.count("E: uses-permission") == len(names)
    assert set(names) <= members_of("android.Manifest$permission")  # aapt2 takes any spelling.


def test_an_invite_link_opens_the_running_app_from_a_browser_or_the_camera(linked):
    (invites,) = (part for part in linked.split("E: intent-filter") if "action.VIEW" in part)
    scheme, host = (re.search(f'A: {name}="(.*)"', invites)[1] for name in ("scheme", "host"))
    invite = Invite(server_url="https://example.org", fingerprint="k" * 43, token="t" * 22)
    assert invite.app_link.startswith(f"{scheme}://{host}?")
    assert '"android.intent.category.BROWSABLE"' in invites
    assert '"android.intent.category.DEFAULT"' in invites
    assert "A: launchMode=2\n" in linked  # singleTask


def test_her_key_is_not_backed_up(linked):
    assert "A: allowBackup=false" in linked


def test_the_package_has_the_projects_version_and_icon(linked, dist):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f'A: versionName="{version}"' in linked
    icon = dist / "src/main/res/mipmap/icon.png"
    assert icon.read_bytes() == (ROOT / "android/icon.png").read_bytes()
