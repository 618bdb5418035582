"""`maintplan serve`, with the server itself replaced."""

import socket

import pytest
from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins

from maintplan.cli import serve
from maintplan.web import launch
from support.command_line import run_cli
from support.page import chromium, free_port


@pytest.fixture
def launches(monkeypatch):
    calls = []
    monkeypatch.setattr(launch, "launch", lambda host, port, private: calls.append((host, port, private)))
    monkeypatch.setattr(serve, "_require_free", lambda host, port: None)
    return calls


def test_it_listens_on_loopback_by_default(launches):
    result = run_cli("serve")
    assert (result.status, result.err, launches) == (0, "", [("127.0.0.1", 8501, True)])
    assert "http://127.0.0.1:8501" in result.out


@pytest.mark.parametrize(
    ("host", "private"), [("localhost", True), ("::1", True), ("0.0.0.0", False), ("::", False)]
)
def test_any_other_address_brings_a_warning(launches, host, private):
    assert ("no login" in run_cli("serve", "--host", host, "--port", 9000).err) != private
    assert launches == [(host, 9000, private)]


def test_a_port_in_use_is_bad_input():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run_cli("serve", "--port", taken.getsockname()[1])
    assert result.status == 2
    assert "--port" in result.err


def test_streamlit_is_told_to_stay_off_the_internet(monkeypatch):
    lookups, seen = [], {}
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: lookups.append(1))
    monkeypatch.setattr(config, "_config_options", None)

    def run(*_):
        seen.update({name: config.get_option(name) for name in launch.options("", 0, private=True)})
        seen["foreign origin"] = is_url_from_allowed_origins("http://elsewhere.invalid")

    monkeypatch.setattr(bootstrap, "run", run)
    assert run_cli("serve", "--port", free_port()).status == 0
    assert not lookups
    for name in ("foreign origin", "browser.gatherUsageStats", "server.showEmailPrompt"):
        assert seen[name] is False
    assert (seen["server.address"], seen["server.maxUploadSize"]) == ("127.0.0.1", 100)


@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip.Exception), ("1", pytest.fail.Exception)])
def test_without_a_browser_its_tests_skip_unless_it_is_required(monkeypatch, tmp_path, required, outcome):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("MAINTPLAN_REQUIRE_BROWSER", required)
    with pytest.raises(outcome, match="no chromium on PATH"), chromium():
        pass
