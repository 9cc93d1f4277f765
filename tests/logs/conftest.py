from itertools import count

import pytest


@pytest.fixture
def write(tmp_path):
    numbers = count()

    def write(content, suffix=".csv"):
        path = tmp_path / f"log{next(numbers)}{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
