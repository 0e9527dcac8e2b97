"""Third-party plugins: the example package, the tutorial, and what goes wrong with plugins."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from dnaarchive import InputError, stages
from dnaarchive import registry as registries
from dnaarchive.registry import FILES_VARIABLE, registry
from dnaarchive.testing import check_plugin

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "plugins" / "example"
MODULES = EXAMPLE / "dnaarchive_example"
MAPPER = '''
from dnaarchive.stages import Mapper, hookimpl

class Mine(Mapper):
    """Mine."""
    def alphabet(self):
        return "TGCA"

@hookimpl
def register_mappers(register):
    register("mine", Mine)
'''


@pytest.fixture(autouse=True)
def fresh_registry(monkeypatch):
    monkeypatch.delenv(FILES_VARIABLE, raising=False)
    registries._discover.cache_clear()
    yield
    registries._discover.cache_clear()


@pytest.fixture
def load(monkeypatch, tmp_path):
    """Write plugin files, and name them in the environment."""

    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.py").write_text(text)
        monkeypatch.setenv(FILES_VARIABLE, os.pathsep.join(str(tmp_path / f"{name}.py") for name in texts))

    return write


@pytest.fixture
def original(tmp_path, rng):
    (tmp_path / "data.bin").write_bytes(rng.bytes(3000))
    return tmp_path / "data.bin"


def test_the_installed_example_archives_and_restores_unnamed(tmp_path, monkeypatch, command, original):
    site, pool, reads = tmp_path / "site", tmp_path / "pool.fasta", tmp_path / "reads.fastq"
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check", "--quiet"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", site, EXAMPLE], check=True)
    with monkeypatch.context() as installed:
        installed.syspath_prepend(site)
        assert re.search(r"inner +hamming .*\[dnaarchive-example\]", command("plugins")[1])
        assert "rate: The share of C" in command("plugins", "deamination")[1]
        assert command("archive", original, "-o", pool, "--pipeline", EXAMPLE / "hamming.yaml")[0] == 0
        assert command("simulate", pool, "-o", reads, "--channel", EXAMPLE / "old-tube.yaml")[0] == 0
        assert command("restore", reads, "-o", tmp_path / "out")[0] == 0
    assert (tmp_path / "out" / "data.bin").read_bytes() == original.read_bytes()

    registries._discover.cache_clear()
    status, printed = command("restore", reads, "-o", tmp_path / "again")
    assert status == 2 and "No inner plugin is called 'hamming'" in printed and "install" in printed


@pytest.mark.parametrize("length", [21, 22, 85, 86, 150])
def test_the_example_modules_work_as_single_files_and_conform(monkeypatch, length):
    files = [str(MODULES / "hamming.py"), str(MODULES / "deamination.py")]
    monkeypatch.setenv(FILES_VARIABLE, os.pathsep.join(files))
    check_plugin(registry().find("inner", "hamming"), length=length)
    check_plugin(registry().find("channel", "deamination")(rate=0.3), length=length)


def test_the_tutorial_shows_the_real_files_and_names_every_stage():
    page = (ROOT / "docs" / "plugins.md").read_text()
    for path in (MODULES / "hamming.py", MODULES / "deamination.py", EXAMPLE / "pyproject.toml"):
        assert path.read_text() in page
    assert [name for name in stages.__all__ if not re.search(rf"`@?{name}\b", page)] == []


def test_a_missing_plugin_is_named_with_the_nearest(command, original):
    status, printed = command(
        "archive", original, "-o", original.parent / "p.fa", "--set", "inner.plugin=tre"
    )
    assert status == 2 and "Did you mean 'tree'?" in printed and "install that package" in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import not_installed.part", "Install 'not_installed', which it needs"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        (MAPPER.replace("register_mappers", "register_maps"), "register_maps"),
        (MAPPER.replace("@hookimpl", ""), "offers no plugin"),
        (MAPPER.replace('"mine", Mine', 'Mine, "mine"'), "a name and then a class"),
        (MAPPER.replace("def alphabet", "def letters"), "does not define alphabet"),
        (MAPPER.replace("Mine(Mapper)", "Mine"), "not a subclass of Mapper"),
        (MAPPER.replace('"mine", Mine', '"mine", "not_installed:Mine"'), "Install 'not_installed'"),
    ],
)
def test_a_broken_plugin_is_named_and_the_others_work(load, command, text, message):
    load(faulty=text, sound=MAPPER.replace('"mine"', '"sound"'))
    status, printed = command("plugins")
    assert status == 0 and message in printed and "faulty.py" in printed
    assert registry().find("map", "sound")().alphabet() == "TGCA"
    with pytest.raises(InputError, match=message):
        registry().find("map", "mine")


def test_a_plugin_file_that_is_gone_is_named(monkeypatch, tmp_path, command):
    monkeypatch.setenv(FILES_VARIABLE, str(tmp_path / "gone.py"))
    status, printed = command("plugins")
    assert status == 0 and "gone.py" in printed and "No such file" in printed


def test_a_name_that_two_plugins_take_is_refused(load):
    load(first=MAPPER, second=MAPPER)
    with pytest.raises(InputError, match=r"first\.py and .*second\.py both offer the map plugin 'mine'"):
        registry().find("map", "mine")
    assert registry().find("map", "direct")().alphabet() == "ACGT"


def test_a_built_in_name_cannot_be_taken(load, command):
    load(usurper=MAPPER.replace('"mine"', '"direct"'))
    assert registry().find("map", "direct")().alphabet() == "ACGT"
    assert re.search(r"usurper\.py both offer .* The built-in one is used", command("plugins")[1])


def test_a_file_named_twice_does_not_clash_with_itself(load, monkeypatch):
    load(once=MAPPER)
    monkeypatch.setenv(FILES_VARIABLE, os.pathsep.join([os.environ[FILES_VARIABLE]] * 2))
    assert registry().find("map", "mine") and not registry().problems
