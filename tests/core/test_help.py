"""`help` on a public name tells enough to call it, and its examples run."""

import dataclasses
import doctest
import inspect
import pydoc
import re

import pytest

import rrpcp_core

NAMES = {name: getattr(rrpcp_core, name) for name in rrpcp_core.__all__}
METHODS = {
    f"{name}.{key}": member
    for name, owner in NAMES.items()
    if inspect.isclass(owner)
    for key in vars(owner)
    if not key.startswith("_") and inspect.isroutine(member := getattr(owner, key))
    if callable(member)
}
PUBLIC = NAMES | METHODS


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if not name.endswith("Error")])
def test_every_parameter_and_the_result_are_described(name):
    target = PUBLIC[name]
    text, signature = inspect.getdoc(target), inspect.signature(target)
    described = re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+) : .*\n +\S", text, re.M)))
    assert {key for key in signature.parameters if not key.startswith(("_", "self"))} <= {
        *described
    }
    if not inspect.isclass(target) and signature.return_annotation is not None:
        assert "Returns\n-" in text


def test_the_help_of_settings_gives_each_default():
    text = pydoc.render_doc(rrpcp_core.Settings)
    for field in dataclasses.fields(rrpcp_core.Settings):
        assert re.search(f"{field.name} : .*; default {re.escape(repr(field.default))}", text)
