"""A JUnit report, which CI servers show as tests."""

from collections.abc import Sequence
from typing import IO, NamedTuple
from xml.etree import ElementTree

from teletraffic.report.people import printable


class Test(NamedTuple):
    name: str
    group: str
    lines: list[str]
    failures: list[str]


def write_junit(suite_name: str, tests: Sequence[Test], out: IO[bytes]) -> None:
    counts = {
        "tests": str(len(tests)),
        "failures": str(sum(bool(t.failures) for t in tests)),
        "errors": "0",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": printable(suite_name), **counts})
    for test in tests:
        case = ElementTree.SubElement(
            suite, "testcase", name=printable(test.name), classname=test.group
        )
        if test.failures:
            failure = ElementTree.SubElement(
                case, "failure", message=test.failures[0], type="TargetMissed"
            )
            failure.text = "\n".join(test.failures)
        ElementTree.SubElement(case, "system-out").text = "\n".join(test.lines)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(out, "utf-8", xml_declaration=True)
