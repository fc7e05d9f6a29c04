"""Usage: count_results.py REPORT...   Adds up TRX and JUnit reports into one line. Exits 1 on any failure."""

import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

TRX_OUTCOMES = {"Passed": "passed", "NotExecuted": "skipped"}


def junit_outcome(case: ElementTree.Element) -> str:
    tags = {child.tag for child in case}
    return "failed" if tags & {"failure", "error"} else "skipped" if "skipped" in tags else "passed"


def outcomes(report: Path) -> list[str]:
    """A report that is missing or empty means that its runner broke, which is a failure."""
    if not report.exists():
        return ["failed"]
    root = ElementTree.parse(report).getroot()
    found = [TRX_OUTCOMES.get(test.get("outcome", ""), "failed") for test in root.iterfind(".//{*}UnitTestResult")]
    return found + [junit_outcome(case) for case in root.iter("testcase")] or ["failed"]


def main() -> int:
    counts = Counter(outcome for report in sys.argv[1:] for outcome in outcomes(Path(report)))
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    print(f"{counts['passed']} passed, {counts['failed']} failed{skipped}")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
