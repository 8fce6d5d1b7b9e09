import pytest

pytest.register_assert_rewrite("install.sandbox")

from install.sandbox import Sandbox  # noqa: E402


@pytest.fixture
def sandbox(tmp_path):
    return Sandbox(tmp_path)
