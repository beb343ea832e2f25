"""Prints Storm's value of one property as JSON, with the seconds from text to answer.

usage: python storm.py MODEL CONSTANTS PROPERTY
"""

import json
import sys
from time import perf_counter

import stormpy


def solve(path: str, constants: str, formula: str) -> float:
    source = stormpy.parse_prism_program(path, prism_compatibility=True)
    asked = stormpy.parse_properties(formula, source)
    source, asked = stormpy.instantiate_constants(source, constants, asked) if constants else (source, asked)
    built = stormpy.build_model(source, asked)
    return stormpy.model_checking(built, asked[0], only_initial_states=True).get_value(built.initial_states[0])


if __name__ == "__main__":
    began = perf_counter()
    value = solve(*sys.argv[1:4])
    print(json.dumps({"value": value, "seconds": perf_counter() - began}))
