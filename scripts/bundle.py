"""Makes a wheel self-contained: `bundle.py WHEEL FOLDER` adds libraries, fonts and their licences.

auditwheel checks and tags the result. It cannot do the copying, since it takes the X11 libraries
that Cairo links for granted, and a machine with only Python has none.
"""

import hashlib
import importlib.metadata
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# The C and C++ runtimes must be those of the process.
OF_EVERY_SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+))\.so.*")
FONTS = [Path(f"/usr/share/fonts/truetype/dejavu/DejaVuSans{face}.ttf") for face in ("", "-Bold")]
# Their headers are compiled in.
HEADERS = ["boost/version.hpp", "CLI/CLI.hpp", "eigen3/Eigen/Core", "nlohmann/json.hpp"]
COMMON_LICENCES = Path("/usr/share/common-licenses")


def call(*words: str | Path) -> str:
    return subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout


def copy_libraries(library: Path) -> list[Path]:
    """Puts all that it needs beside it, under names of its own. Returns the originals."""
    needed = {
        name: Path(path).resolve(strict=True)
        for name, path in re.findall(r"(\S+) => (\S+)", call("ldd", library))
        if not OF_EVERY_SYSTEM.fullmatch(name)
    }
    renamings = []
    for name, path in needed.items():
        mark = hashlib.sha256(path.read_bytes()).hexdigest()[:8]
        copy = library.with_name(name.replace(".so", f"-gatherflow-{mark}.so", 1))
        shutil.copyfile(path, copy)
        call("patchelf", "--set-soname", copy.name, copy)
        renamings += ["--replace-needed", name, copy.name]
    for file in library.parent.glob("*.so*"):
        call("patchelf", *renamings, file)
        # Unlike a RUNPATH, this comes before LD_LIBRARY_PATH.
        call("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN", file)
    return list(needed.values())


def package_of(file: Path) -> str:
    """Debian lists some files of /usr/lib under /lib."""
    return call("dpkg-query", "--search", f"*{str(file).removeprefix('/usr')}").split(":")[0]


def copy_licences(files: list[Path], folder: Path) -> None:
    folder.mkdir()
    lines = ["Debian package, and the source package that `apt-get source` fetches", ""]
    cited = {"GPL-3"}
    for package in sorted(set(map(package_of, files))):
        terms = Path("/usr/share/doc", package, "copyright")
        shutil.copyfile(terms, folder / package)
        cited |= set(re.findall(r"common-licenses/([\w.-]*\w)", terms.read_text()))
        form = "--showformat=${source:Package}=${source:Version}\n"
        lines.append(f"{package}: {call('dpkg-query', '--show', form, package).split()[0]}")
    for name in cited & {path.name for path in COMMON_LICENCES.iterdir()}:
        shutil.copyfile(COMMON_LICENCES / name, folder / name)

    nanobind = importlib.metadata.distribution("nanobind")
    terms_of_nanobind = [
        file.read_text() for file in nanobind.files or () if file.name == "LICENSE"
    ]
    (folder / "nanobind").write_text("\n".join(terms_of_nanobind))
    (folder / "README").write_text("\n".join([*lines, "", "From PyPI: nanobind", ""]))


def main(wheel: Path, destination: Path) -> None:
    with tempfile.TemporaryDirectory() as work:
        call("wheel", "unpack", "--dest", work, wheel)
        (root,) = Path(work).iterdir()
        libraries = copy_libraries(root / "gatherflow/lib/libgatherflow.so.0")
        fonts = root / "gatherflow/share/gatherflow/fonts"
        fonts.mkdir()
        for font in FONTS:
            shutil.copyfile(font, fonts / font.name)
        headers = [Path("/usr/include", name) for name in HEADERS]
        (licences,) = root.glob("*.dist-info/licenses")
        copy_licences([*libraries, *FONTS, *headers], licences / "bundled")
        call("wheel", "pack", "--dest-dir", work, root)
        call("auditwheel", "repair", "--wheel-dir", destination, Path(work, wheel.name))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
