"""Prints Storm's value of one property as JSON, with the seconds from text to answer.

usage: python storm.py MODEL CONSTANTS PROPERTY
"""

import json
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import stormpy


def opened(text: str, constants: str) -> str:
    """Storm sets only open constants, so those to be set lose their definitions."""
    for name in re.findall(r"(\w+)=", constants):
        text = re.sub(rf"(const\s+(?:\w+\s+)?{name})\s*=[^;]*;", r"\1;", text)
    return text


def solve(path: str, constants: str, formula: str) -> float:
    source = stormpy.parse_prism_program(path, prism_compatibility=True)
    asked = stormpy.parse_properties(formula, source)
    source, asked = stormpy.instantiate_constants(source, constants, asked) if constants else (source, asked)
    built = stormpy.build_model(source, asked)
    return stormpy.model_checking(built, asked[0], only_initial_states=True).get_value(built.initial_states[0])


if __name__ == "__main__":
    model, given, asked_for = sys.argv[1:4]
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "model.prism"
        copy.write_text(opened(Path(model).read_text(encoding="latin-1"), given), encoding="latin-1")
        began = perf_counter()
        value = solve(str(copy), given, asked_for)
        print(json.dumps({"value": value, "seconds": perf_counter() - began}))
