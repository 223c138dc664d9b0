"""What goes into the Windows installer. .ci/windows builds it and runs it."""

import re

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from bootstrap import ROOT
from installer import folder, pins


def test_the_pins_meet_every_need_in_setup_cfg():
    """If not, run `python -m installer.pins`."""
    named = (pin.split("==") for pin in pins.read_pins(pins.PACKAGE_PINS))
    pinned = {canonicalize_name(name): version for name, version in named}
    for need in map(Requirement, pins.requirements()):
        assert need.specifier.contains(pinned[canonicalize_name(need.name)]), need


def test_a_python_whose_hash_is_not_the_recorded_one_is_refused(monkeypatch, tmp_path):
    records = [
        dict(zip(("name", "version", "build"), spec.split("="), strict=True), sha256=digest)
        for spec, digest in pins.read_pins(pins.PYTHON_PINS).items()
    ]
    monkeypatch.setattr(pins, "_conda", lambda *arguments: records)
    assert pins.fetch_python(tmp_path) == records
    records[0]["sha256"] = "0" * 64
    with pytest.raises(SystemExit, match=f"not those that python.txt records: {records[0]['name']}="):
        pins.fetch_python(tmp_path)


@pytest.mark.parametrize(
    ("member", "shipped"),
    [
        ("scipy/special/tests/data/boost.npz", False),
        ("numpy/_core/lib/npymath.lib", False),
        ("xlwings/pro/_xlremote.py", False),
        ("numpy/testing/__init__.py", True),
        ("xlwings-0.37.8.data/data/xlwings64-0.37.8.dll", True),
        ("numpy-2.4.6.dist-info/licenses/numpy/fft/tests/LICENSE.c", True),
    ],
)
def test_what_is_trimmed(member, shipped):
    assert folder.is_shipped(member) == shipped


def test_the_manuals_links_lead_to_its_own_pages():
    page = folder.web_page(
        "# A `b`, c's\n\n[x](docs/data.md#dates) [y](https://a.org/b.md)\n\n| a |\n|---|\n| 1 |"
    )
    assert re.findall(r'(?:href|id)="(.*?)"', page) == [
        "a-b-cs",
        "docs/data.html#dates",
        "https://a.org/b.md",
    ]
    assert "<td>1</td>" in page


def test_install_cmd_is_ascii_with_windows_line_ends():
    script = (ROOT / "installer" / "Install.cmd").read_bytes().decode("ascii")
    assert script.count("\n") == script.count("\r\n")
