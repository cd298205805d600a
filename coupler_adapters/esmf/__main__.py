"""What a build of the NUOPC cap needs to know: `python -m coupler_adapters.esmf source|dictionary`."""

import argparse
import json
from pathlib import Path

from ice_component.coupling.fields import FIELDS


def dictionary() -> str:
    """The field dictionary in NUOPC's format, with CF's names as aliases."""
    entries = [{"standard_name": "cpl_scalars", "canonical_units": "1", "description": "Scalars for a mediator"}]
    for name, spec in FIELDS.items():
        alias = {"alias": spec.standard_name} if spec.standard_name else {}
        meaning = f"{spec.meaning}; per {spec.per} area"
        entries.append({"standard_name": name, **alias, "canonical_units": spec.units, "description": meaning})
    lines = "".join(f"    - {json.dumps(entry)}\n" for entry in entries)
    return f"field_dictionary:\n  version_number: 1.0.0\n  institution: seaice-component\n  entries:\n{lines}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m coupler_adapters.esmf", description="For building the NUOPC cap.")
    parser.add_argument("what", choices=["source", "dictionary"], help="print CMake's source folder, or the fields")
    print(Path(__file__).with_name("native") if parser.parse_args().what == "source" else dictionary())
