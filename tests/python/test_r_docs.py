"""The R snippets in the docs run, in order, and what they assert holds."""

import re

from r_client import rscript
from support import ROOT


def test_the_r_page_runs(tmp_path):
    snippets = re.findall(r"^```r\n(.*?)^```", (ROOT / "docs/r.md").read_text(), re.DOTALL | re.MULTILINE)
    script = tmp_path / "page.R"
    script.write_text("".join(snippets))
    assert "<rmpss_result>" in rscript(script)
