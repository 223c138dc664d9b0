"""`python -m installer.build OUT.exe WHEEL`: packs the program's folder as an installer, and as a zip."""

import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bootstrap import run
from installer.folder import assemble


def main(target: Path, ours: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        folder = work / "pyxl_garch"
        print("Fetching Python and the packages for Windows", flush=True)
        assemble(folder, ours, work)
        print("Packing them", flush=True)
        size = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
        defines = {
            "FOLDER": folder,
            "OUTPUT": work / "installer.exe",
            "VERSION": ours.name.split("-")[1],
            "KILOBYTES": size // 1024,
        }
        makensis = ["makensis", "-V2", "-WX", *(f"-D{key}={value}" for key, value in defines.items())]
        with ThreadPoolExecutor() as pool:
            zipped = pool.submit(shutil.make_archive, str(folder), "zip", work, folder.name)
            run([*makensis, Path(__file__).with_name("setup.nsi")], "makensis failed; its reason is above.")
        # Only now, so that a failure leaves no half of an installer.
        target.parent.mkdir(parents=True, exist_ok=True)
        for made, path in (work / "installer.exe", target), (zipped.result(), target.with_suffix(".zip")):
            shutil.move(made, path)
            print(f"{path}: {path.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
