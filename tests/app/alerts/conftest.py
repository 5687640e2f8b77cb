import pytest

from rrpcp_app.results.alerts import broker as connections
from rrpcp_app.results.alerts import notifications

from .receivers import Broker, Webhook


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(notifications, "RETRY_SECONDS", (0.01,))
    monkeypatch.setattr(connections, "RECONNECT_SECONDS", (0.02, 0.02))


@pytest.fixture
def hook():
    with Webhook().serving() as hook:
        yield hook


@pytest.fixture
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker")) as broker:
        yield broker
