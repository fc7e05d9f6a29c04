"""Every R snippet of the manual runs."""

import pytest

from r_client import rscript
from test_docs import programs


@pytest.mark.parametrize("program", programs("r"))
def test_r(program, tmp_path):
    (tmp_path / "page.R").write_text(program)
    rscript(tmp_path / "page.R")
