"""What the client does with libraries newer than those that the tests have."""

import subprocess
import sys

import numpy as np
import pytest

import rmpss
from support import bowl, summary

WITH_ANOTHER_GRPCIO = """
import os, sys, grpc, rmpss._calls
from support import bowl, summary
grpc.__version__ = "1.83.0"
del rmpss._calls.DirectCall
sys.addaudithook(lambda event, details: event == "os.putenv" and b"GRPC" in details[0] and print(details))
print(summary(rmpss.minimize(bowl, 4, max_evals=200)))
"""


class NumPy2Text(np.str_):
    def __repr__(self):
        return f"np.str_({str(self)!r})"


def test_another_grpcio_is_used_as_it_comes_and_gives_the_same_run(request):
    output = subprocess.check_output([sys.executable, "-c", WITH_ANOTHER_GRPCIO], cwd=request.path.parent, text=True)
    assert output == f"{summary(rmpss.minimize(bowl, 4, max_evals=200))}\n"


@pytest.mark.parametrize("settings, words", [
    (dict(max_evals=NumPy2Text("a")), "not 'a'"),
    (dict(max_evals=[NumPy2Text("a")]), "not ['a']"),
    (dict(options={NumPy2Text("a"): "b"}), "The option 'a'"),
    (dict(objective="cost", subject_to={NumPy2Text("a"): "b"}), "subject_to['a']"),
])
def test_numpys_text_is_shown_as_text(settings, words):
    with pytest.raises(rmpss.InvalidProblem) as caught:
        rmpss.minimize(bowl, 4, **settings)
    assert words in str(caught.value)
