import json

import pytest

from spingem.cli import main


@pytest.fixture
def run(capsys):
    def run(line, *more, status=0):
        found = main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return json.loads(printed.out) if "--json" in line else printed

    return run
