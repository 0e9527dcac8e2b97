import numpy as np
import pytest
from hypothesis import settings

from dnaarchive import cli

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(2018)


@pytest.fixture
def command(capsys):
    """Run the command line in this process; return its exit status and all that it printed."""

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run
