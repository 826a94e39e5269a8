"""Compiles each header on its own: headers.py INCLUDE_FOLDER WORK_FOLDER COMPILER [FLAG...]

Most start from the precompiled form of a large header that they include anyway, which saves time and hides no
missing include.
"""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path


def main(root: Path, work: Path, compiler: list[str]) -> None:
    @cache
    def included(header: str) -> frozenset[str]:
        text = re.sub(r"^#if.*?^#endif", "", (root / header).read_text(), flags=re.M | re.S)
        direct = re.findall(r'^#include "(.+)"', text, flags=re.M)
        return frozenset(direct + re.findall(r"^#include <(Eigen/.+)>", text, flags=re.M)).union(
            *map(included, direct))

    def weight(header: str) -> int:
        return sum(40 if name.startswith("Eigen") else 1 for name in included(header))

    def file_of(header: str, suffix: str) -> str:
        return str(work / header.replace("/", "_")) + suffix

    headers = sorted((path.relative_to(root).as_posix() for path in root.rglob("*.hpp")), key=weight)
    precompiled: list[str] = []
    for header in headers:
        Path(file_of(header, ".h")).write_text(f'#include "{header}"\n')
        base = max((name for name in precompiled if name in included(header)), key=weight, default="")
        # One precompiled header cannot start from another: clang 14 then loses macros.
        users = sum(header in included(other) for other in headers)
        if users >= 3 and (not base or weight(header) > weight(base) + 12):
            precompiled.append(header)
            how = ["-fpch-instantiate-templates", "-o", file_of(header, ".pch")]
        else:
            how = ["-fsyntax-only", *(["-include-pch", file_of(base, ".pch")] if base else [])]
        subprocess.run([*compiler, *how, "-x", "c++-header", file_of(header, ".h")], check=True)
    print(f"{len(headers)} headers compile on their own")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
