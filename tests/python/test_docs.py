"""Every Python and C# snippet of the manual runs. The snippets of a page are one program."""

import os
import re
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROJECT = """<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup>
    <OutputType>Exe</OutputType>
    <TargetFramework>net10.0</TargetFramework>
    <ImplicitUsings>enable</ImplicitUsings>
  </PropertyGroup>
  <ItemGroup><Reference Include="{folder}/*.dll" Exclude="{folder}/Rmpss.CaseRunner.dll" /></ItemGroup>
</Project>"""


def programs(language):
    found = {page.name: re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S) for page in PAGES}
    return [pytest.param("\n".join(snippets), id=name) for name, snippets in found.items() if snippets]


@pytest.mark.parametrize("program", programs("python"))
def test_python(program, server, tmp_path):
    (tmp_path / "page.py").write_text(program)
    environment = {**os.environ, "RMPSS_SERVER": server.address, "MPLBACKEND": "Agg"}
    environment["PYTHONPATH"] = str(ROOT / "clients/python/src")
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, env=environment, check=True)


@pytest.mark.parametrize("program", programs("csharp"))
def test_csharp(program, tmp_path):
    (tmp_path / "Page.cs").write_text(program)
    (tmp_path / "Page.csproj").write_text(PROJECT.format(folder=ROOT / "artifacts/dotnet/bin/Rmpss.CaseRunner/release"))
    subprocess.run(["dotnet", "run", "--disable-build-servers"], cwd=tmp_path, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
