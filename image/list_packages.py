"""list_packages.py ROOT UNPACKED...: every package on the card, with version and licence."""

import re
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

Row = tuple[str, str, str, str]
FORMAT = "--showformat=${Package} ${Version}\n"
NOT_ON_THE_CARD = {"u-boot-qemu"}
LONGEST_NAME = 80  # some packages put a licence's whole text where its name belongs


def debian_rows(root: Path, *command: str) -> Iterator[Row]:
    for line in subprocess.check_output(command, text=True).splitlines():
        name, version = line.split()
        if name not in NOT_ON_THE_CARD:
            yield "debian", name, version, debian_licence(root, name)


def debian_licence(root: Path, package: str) -> str:
    notice = f"usr/share/doc/{package}/copyright"
    text = (root / notice).read_text(errors="replace")
    names = re.findall(r"^License: *(\S.*?)\s*$", text, re.MULTILINE)
    names = names or re.findall(r"common-licenses/([\w.-]*\w)", text)
    return "; ".join(dict.fromkeys(names)) or f"see /{notice}"


def python_licence(package: Distribution) -> str:
    fields = package.metadata
    classifiers = [line for line in fields.get_all("Classifier", []) if line.startswith("License")]
    names = [
        *fields.get_all("License-Expression", []),
        *(name for name in fields.get_all("License", []) if len(name) < LONGEST_NAME),
        "; ".join(line.split(" :: ")[-1] for line in classifiers),
    ]
    return " ".join(names[0].split()) or "see its dist-info folder"


def rows(root: Path, unpacked: list[Path]) -> Iterator[Row]:
    yield from debian_rows(root, "dpkg-query", f"--admindir={root}/var/lib/dpkg", "--show", FORMAT)
    for folder in unpacked:
        for deb in folder.glob("debs/*.deb"):
            yield from debian_rows(folder / "files", "dpkg-deb", "--show", FORMAT, str(deb))
    sites = [str(site) for site in root.glob("usr/local/lib/python3*/dist-packages")]
    for package in distributions(path=sites):
        yield "python", package.name, package.version, python_licence(package)


if __name__ == "__main__":
    print("source\tpackage\tversion\tlicence")
    for row in sorted(rows(Path(sys.argv[1]), list(map(Path, sys.argv[2:])))):
        print(*row, sep="\t")
