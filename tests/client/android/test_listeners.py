"""Our Android code runs against Java doubles, and the doubles are held to the real API."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.client.android.stubs import members_of
from tests.tools import need

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def declared(doubles):
    """The public members of each double of an Android class, spelt as `members_of` spells them."""
    classes = sorted((doubles / "android").rglob("*.class"))
    listing = subprocess.run(
        ["javap", "-public", *classes], capture_output=True, text=True, check=True
    )
    members = {}
    for name, body in re.findall(r"(?:class|interface) (\S+).*?\{(.*?)\}", listing.stdout, re.S):
        plain = re.sub(r"<.*?>| throws [^;]*|[\w.]+[.$]", "", body.replace(f"{name}(", "__init__("))
        # The empty constructor is mostly javac's addition. Our code calls only Bundle's.
        members[name] = set(re.findall(r"(\w+(?:\(.*\))?);", plain)) - {"__init__()"}
    return members


def test_the_android_code_runs_under_real_pyjnius(jvm_environment):
    # The JVM handles segmentation faults itself, as part of its normal work.
    options = ["-q", "--tb=short", "-p", "no:faulthandler", "-p", "no:cacheprovider", "-s"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options, HERE / "on_jvm.py"],
        env=jvm_environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    # pyjnius prints, and then swallows, whatever goes wrong in a listener.
    assert "Traceback" not in run.stdout + run.stderr, run.stdout + run.stderr


def test_the_doubles_have_nothing_that_android_lacks(declared):
    assert "removeUpdates(LocationListener)" in declared["android.location.LocationManager"]
    invented = {name: members - members_of(name) for name, members in declared.items()}
    assert {name: members for name, members in invented.items() if members} == {}


@pytest.mark.parametrize(
    "listener", ["android.location.LocationListener", "android.hardware.SensorEventListener"]
)
def test_the_doubles_of_listeners_have_every_method_that_android_may_call(declared, listener):
    assert declared[listener] == members_of(listener)


def test_the_double_of_the_activity_matches_python_for_androids():
    package = need(find_spec("pythonforandroid"), "python-for-android")
    (real,) = (Path(package.origin).parent / "bootstraps/sdl2").rglob("PythonActivity.java")
    double = (HERE / "doubles/org/kivy/android/PythonActivity.java").read_text()
    declarations = re.findall(r"void \w+\(.*?\)|interface \w+|static \w+ mActivity", double)
    assert len(declarations) == 8
    assert [text for text in declarations if text not in real.read_text()] == []
