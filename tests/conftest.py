import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gridrisk.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

if os.environ.get("GRIDRISK_DATA"):  # tests change their working directory
    os.environ["GRIDRISK_DATA"] = str(Path(os.environ["GRIDRISK_DATA"]).resolve())


def pytest_addoption(parser):
    parser.addoption("--exhaustive", action="store_true", help="also run the long checks")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--exhaustive"):
        for item in items:
            if item.get_closest_marker("exhaustive"):
                item.add_marker(pytest.mark.skip(reason="runs with --exhaustive"))


class DataFolder:
    """`data / name` is that file's path. Not all are among those that `gridrisk data fetch` downloads."""

    def __init__(self, path):
        self.path = path

    def __truediv__(self, name):
        if not (self.path / name).exists():
            _do_without(f"{name} in {self.path}")
        return self.path / name


def _do_without(what):
    (pytest.fail if os.environ.get("GRIDRISK_REQUIRE_DATA") else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="session")
def data():
    """The folder of published data. Without it or a file in it, a test skips unless GRIDRISK_REQUIRE_DATA is set."""
    folder = Path(os.environ.get("GRIDRISK_DATA") or "not set")
    if not folder.is_dir():
        _do_without("GRIDRISK_DATA")
    return DataFolder(folder)


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Returns its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return (stopped.value.code, *capsys.readouterr())

    return run
