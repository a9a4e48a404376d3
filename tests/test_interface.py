import inspect
import subprocess
import sys

import pytest

import baile
from baile.pipelines.cli.commands.build import build as build_command
from baile.pipelines.inputs.recipe import Recipe


@pytest.mark.parametrize("name", baile.__all__)
def test_every_public_name_loads_and_explains_itself(name):
    assert getattr(baile, name).__doc__


def test_a_recipe_the_function_and_the_command_take_the_same_keys():
    keys = set(Recipe.model_fields) | {"recipe", "force"}
    assert set(inspect.signature(baile.build).parameters) == keys | {"progress"}
    assert set(inspect.signature(build_command).parameters) == keys - {"set"} | {"settings"}


def test_help_imports_nothing_heavy():
    script = "import sys, baile.pipelines.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "numba", "pydantic", "requests"} & set(loaded)
