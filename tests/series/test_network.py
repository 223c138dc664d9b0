"""Real yfinance and curl_cffi, behind a proxy on loopback that inspects HTTPS as a company's does.

The proxy answers every request itself, and a request that would go round it is stopped.
"""

import datetime as dt
import os
import shutil
import ssl
import subprocess
import threading
import urllib.request
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock
from urllib.parse import parse_qsl, urlsplit

import pytest
import yfinance
from curl_cffi.requests import Session
from curl_cffi.requests.exceptions import CertificateVerifyError
from yfinance.data import SingletonMeta, YfData

from pyxl_garch.errors import DownloadError
from pyxl_garch.series.readers import network
from pyxl_garch.series.readers.yahoo import download
from tests.support.yahoo import Yahoo

DAYS = [dt.date(2024, 3, day) for day in (4, 5, 6)]


class Inspector(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_CONNECT(self):
        self.close_connection = True
        self.send_response(200)
        self.end_headers()
        with suppress(OSError), self.server.tls.wrap_socket(self.connection, server_side=True) as tunnel:
            Inspector(tunnel, self.client_address, self.server)

    def do_GET(self):
        query = {
            name: int(text) if text.lstrip("-").isdigit() else text
            for name, text in parse_qsl(urlsplit(self.path).query)
        }
        answer = self.server.yahoo.request("GET", self.path, query)
        self.send_response(answer.status_code)
        self.send_header("Content-Length", str(len(answer.content)))
        self.end_headers()
        self.wfile.write(answer.content)

    def log_message(self, *_):
        pass


@pytest.fixture
def proxy(tmp_path, monkeypatch):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl, to make a certificate")
    certificate, key = tmp_path / "company.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=Company"
    names = "subjectAltName=DNS:*.yahoo.com,DNS:*.finance.yahoo.com"
    arguments = ["-addext", names, "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *arguments], check=True, capture_output=True)

    server = ThreadingHTTPServer(("127.0.0.1", 0), Inspector)
    server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.tls.load_cert_chain(certificate, key)
    server.certificate, server.refusals, server.yahoo = str(certificate), 0, Yahoo()
    for ticker in ("KO", "BA"):
        server.yahoo.add(ticker, DAYS, [50.0, 51.0, 52.0])
    address = f"http://127.0.0.1:{server.server_port}"

    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE")):
            monkeypatch.delenv(name)
    monkeypatch.setattr(urllib.request, "getproxies_registry", lambda: {"https": address}, raising=False)
    monkeypatch.setattr(network.platformdirs, "user_cache_path", lambda *_, **__: tmp_path)
    request = Session.request

    def only_by_proxy(session, *arguments, **options):
        if session.proxies.get("https") != address:
            pytest.fail("A request did not use the system's proxy.")
        try:
            return request(session, *arguments, **options)
        except CertificateVerifyError:
            server.refusals += 1
            raise

    monkeypatch.setattr(Session, "request", only_by_proxy)
    yfinance.set_tz_cache_location(str(tmp_path))
    monkeypatch.setattr(yfinance.cache._TzCacheManager, "_tz_cache", None)
    YfData.cache_get.cache_clear()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    with server, mock.patch.dict(SingletonMeta._instances, clear=True):
        yield server
        server.shutdown()
    YfData.cache_get.cache_clear()


def test_the_systems_proxy_and_certificates_are_used(proxy, monkeypatch):
    # Python's default context reads this file as it reads Windows' stores.
    monkeypatch.setenv("SSL_CERT_FILE", proxy.certificate)
    got = download("KO, BA")
    assert got.rows == [["Date", "KO", "BA"], *([day, 50.0 + n, 50.0 + n] for n, day in enumerate(DAYS))]
    assert proxy.refusals, "the public certificates must have been tried first"
    assert yfinance.config.network.proxy is None


def test_a_certificate_that_nothing_trusts_gets_the_real_mend(proxy):
    with pytest.raises(DownloadError, match="CURL_CA_BUNDLE") as caught:
        download("KO")
    assert "HTTPS_PROXY" not in str(caught.value) and not proxy.yahoo.charts


def test_the_bundle_that_the_mend_names_is_used(proxy, monkeypatch):
    monkeypatch.setenv("CURL_CA_BUNDLE", proxy.certificate)
    assert len(download("KO").rows) == 4 and not proxy.refusals


def test_the_environments_proxy_comes_before_the_systems(monkeypatch):
    monkeypatch.setattr(urllib.request, "getproxies_registry", lambda: {"https": "system"}, raising=False)
    monkeypatch.setenv("https_proxy", "chosen")
    assert network.system_proxy() is None
