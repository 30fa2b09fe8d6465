"""Every public function, class and method documents its arguments, and its example runs."""

import doctest
import inspect
import re

import pytest

import prfmoo
from prfmoo.variance.reviewing import Review
from prfmoo.variance.variance import Variance

# The classes that `review` and `compare` return are public too, although they are not exported.
PUBLIC = {name: getattr(prfmoo, name) for name in prfmoo.__all__}
PUBLIC |= {"Review": Review, "Variance": Variance}


def callables_of(name):
    public = getattr(prfmoo, name)
    yield public
    if inspect.isclass(public):
        for member, value in vars(public).items():
            function = getattr(value, "__func__", value)
            if inspect.isfunction(function) and not member.startswith(("_", "model_")):
                yield function


@pytest.mark.parametrize("name", prfmoo.__all__)
def test_each_argument_and_result_is_documented(name):
    for function in filter(inspect.isfunction, callables_of(name)):
        text, signature = inspect.getdoc(function), inspect.signature(function)
        named = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w, *]+?) :", text)))
        assert set(signature.parameters) - {"self", "cls"} <= set(named), function
        assert signature.return_annotation is None or "Returns\n-------" in text, function


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = PUBLIC[name]
    assert "Examples\n--------" in inspect.getdoc(public)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(public, name, globs={}):
        runner.run(example)
    assert runner.tries
    assert not runner.failures
