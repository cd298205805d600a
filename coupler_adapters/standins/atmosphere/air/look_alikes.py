"""Unused variables that may hold what is about to be parameterised."""

import re
from collections.abc import Iterable

from coupler_adapters.forcing.header import Header
from coupler_adapters.forcing.origin import Origin

_HINTS = {
    "specific_humidity": r"humid|\bhum|\bdew|vapou?r|mixing ratio|\b(q|rh)\b",
    "cloud_fraction": r"cloud|\bcld",
    "shortwave": r"short.?wave|solar|sunlight|\b(q?sw|rsd|ssr)",
    "longwave": r"long.?wave|thermal rad|infrared|\b(q?lw|rld)",
    "precipitation": r"\b(prec|rain|prc\b|prl\b|cp\b|lsp\b)",
    "snowfall": r"snow ?fall|snow (rate|prec)|solid prec|\b(csf|lsf|prsn)",
}


def name_look_alikes(parameterised: Iterable[str], unused: list[Header]) -> list[str]:
    sentences: list[str] = []
    for name in (name for name in parameterised if name in _HINTS):
        if alike := [each.name for each in unused if re.search(_HINTS[name], each.description)]:
            sentences.append(
                Origin(
                    f"{name.replace('_', ' ').capitalize()} is parameterised, although the files have "
                    f'{", ".join(alike[:5])}. If that is it, set {name} = "{alike[0]}".'
                )
            )
    return sentences
