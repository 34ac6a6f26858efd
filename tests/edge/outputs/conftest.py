import pytest

from ictus._outputs import courier


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(courier, "FIRST_RETRY_S", 0.01)
    monkeypatch.setattr(courier, "LONGEST_RETRY_S", 0.05)
    monkeypatch.setattr(courier, "NETWORK_GRACE_S", 0)
