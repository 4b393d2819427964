"""A JUnit report, which CI servers show as tests."""

from collections.abc import Sequence
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from teletraffic.report.people import printable


class Test(NamedTuple):
    name: str
    group: str
    seconds: float
    lines: list[tuple[str, bool]]
    """What was found, each with whether it is a failure."""
    properties: dict[str, str]


def write_junit(suite_name: str, tests: Sequence[Test], out: IO[bytes]) -> None:
    counts = {
        "tests": str(len(tests)),
        "failures": str(sum(any(failed for _, failed in test.lines) for test in tests)),
        "errors": "0",
        "time": f"{sum(test.seconds for test in tests):.3f}",
    }
    root = Element("testsuites", counts)
    suite = SubElement(root, "testsuite", {"name": printable(suite_name), **counts})
    for test in tests:
        name, time = printable(test.name), f"{test.seconds:.3f}"
        case = SubElement(suite, "testcase", name=name, classname=test.group, time=time)
        if test.properties:
            properties = SubElement(case, "properties")
            for key, value in test.properties.items():
                SubElement(properties, "property", name=key, value=value)
        if failures := [line for line, failed in test.lines if failed]:
            failure = SubElement(case, "failure", message=failures[0], type="TargetMissed")
            failure.text = "\n".join(failures)
        SubElement(case, "system-out").text = "\n".join(line for line, _ in test.lines)
    indent(root)
    ElementTree(root).write(out, "utf-8", xml_declaration=True)
