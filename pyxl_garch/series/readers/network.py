"""A company's network: the proxy that Windows is set to use, and the certificates of one that inspects HTTPS.

yfinance knows of neither. It trusts only a public list, and takes a proxy only from the environment.
"""

import os
import ssl
import subprocess
import sys
import tempfile
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

import certifi
import platformdirs

_MAC_KEYCHAIN = ("/usr/bin/security", "find-certificate", "-a", "-p", "/Library/Keychains/System.keychain")


def system_proxy() -> str | None:
    """That of Windows' settings, unless the environment names one. A set-up script (.pac) is not run."""
    if not {"https", "all"}.isdisjoint(urllib.request.getproxies_environment()):
        return None
    from_registry: Callable[[], dict[str, str]] = getattr(urllib.request, "getproxies_registry", dict)
    return from_registry().get("https")


def session_with_system_certificates() -> Any:
    """A session that also trusts what this computer trusts. None if the user has named a bundle.

    It has to be a new one: a session reads its certificates when it is made, and yfinance keeps its first.
    """
    from curl_cffi.requests import Session

    if os.environ.get("CURL_CA_BUNDLE") or os.environ.get("REQUESTS_CA_BUNDLE"):
        return None
    try:
        bundle: Any = str(_write_bundle())
    except OSError:
        return None
    return Session(impersonate="chrome", verify=bundle)


def _write_bundle() -> Path:
    """It stays in the user's cache, since yfinance keeps its session for as long as Python runs."""
    folder = platformdirs.user_cache_path("pyxl_garch", appauthor=False, ensure_exists=True)
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        file.write(Path(certifi.where()).read_bytes() + b"\n" + _system_pem())
    return Path(file.name).replace(folder / "certificates.pem")


def _system_pem() -> bytes:
    # On Windows the default context holds the system's stores. On macOS it does not see the keychain.
    trusted = ssl.create_default_context().get_ca_certs(binary_form=True)
    pem = "".join(map(ssl.DER_cert_to_PEM_cert, trusted)).encode()
    if sys.platform == "darwin":
        pem += subprocess.run(_MAC_KEYCHAIN, capture_output=True, check=False).stdout
    return pem
