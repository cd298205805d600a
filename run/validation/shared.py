"""What the validation scripts have in common: their data, their arguments and their tables."""

import argparse
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib

matplotlib.use("agg")


def data_file(name: str) -> Path:
    folder = os.environ.get("SEAICE_DATA")
    if not folder or not Path(folder, name).exists():
        sys.exit(f"Set SEAICE_DATA to the folder that holds {name}.")
    return Path(folder, name)


def parser_for(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--figure", type=Path, help="also draw this PNG file")
    return parser


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, as the manual has it."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    print(lines[0], "|---" * len(header) + "|", *lines[1:], "", sep="\n")
