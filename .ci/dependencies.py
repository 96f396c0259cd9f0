"""Checks that every dependency has a permissive licence, and that the core has no runtime."""

import re
import subprocess
import sys

ALLOWED = {
    "0BSD",
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    # File-level copyleft, which binds only changes to those crates. scraper's CSS parser has it.
    "MPL-2.0",
    "Unicode-3.0",
    "Zlib",
}
NEVER_IN_CORE = {"axum", "getrandom", "hyper", "rusqlite", "rustls", "tokio", "tokio-postgres"}
ONLY_WITH_PROOF = {"html5ever", "scraper"}


def dependencies(*selection: str) -> dict[str, str]:
    """Maps each crate that is linked or built for `selection` to its licence expression."""
    command = ["cargo", "tree", "--locked", "--edges=normal", "--prefix=none", "--no-dedupe"]
    lines = subprocess.check_output([*command, "--format={p}|{l}", *selection], text=True)
    pairs = (line.split("|") for line in lines.splitlines() if line)
    return {package.split()[0]: licence for package, licence in pairs}


def permitted(expression: str) -> bool:
    """Evaluates an SPDX expression, innermost brackets first."""
    while group := re.search(r"\(([^()]*)\)", expression):
        expression = expression.replace(group[0], "MIT" if permitted(group[1]) else "refused")
    return any(
        all(term.split(" WITH ")[0].strip() in ALLOWED for term in option.split(" AND "))
        for option in re.split(r" OR |/", expression)
    )


def main() -> int:
    """Prints each problem, and returns how many there were."""
    everything = dependencies("--package=sill-cli")
    problems = [f"{name} is {spdx!r}" for name, spdx in everything.items() if not permitted(spdx)]
    core = dependencies("--package=sill-core")
    problems += [f"sill-core depends on {name}" for name in NEVER_IN_CORE & core.keys()]
    bare = dependencies("--package=sill-core", "--no-default-features")
    problems += [f"bare sill-core depends on {name}" for name in ONLY_WITH_PROOF & bare.keys()]
    print("\n".join(problems) or f"{len(everything)} crates have permitted licences")
    return len(problems)


if __name__ == "__main__":
    sys.exit(main() > 0)
