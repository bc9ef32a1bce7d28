"""Write ``expected/`` from the installed exsmooth, which must be the release of commit 754c365.

Run it to add a case, never to make a failing one pass::

    python tests/release/record_release.py
"""

import json
import pickle
import zipfile

import release_cases as cases
import release_interface as interface
from release_pickles import LASTING, known_by
from release_values import EXPECTED, observe


def write(name, entries):
    """Write one entry on each line, so that a diff names the cases that changed."""
    lines = [
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'), allow_nan=False)}"
        for key, value in entries.items()
    ]
    (EXPECTED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def main():
    EXPECTED.mkdir(exist_ok=True)
    write("interface", interface.snapshot())
    write("classes", {n: interface.kinds(type(interface.instance(n))) for n in interface.OBJECTS})
    write("flags", interface.flags())
    write("numbers", {name: observe(call) for name, (call, _) in cases.CASES.items()})
    errors = {name: cases.raised(call) for name, call in cases.BAD_CALLS.items()}
    assert all(errors.values()), errors
    write("errors", errors)

    things = {name: make() for name, make in LASTING.items()}
    with zipfile.ZipFile(EXPECTED / "pickles.zip", "w") as archive:
        for name, thing in things.items():
            archive.writestr(zipfile.ZipInfo(name), pickle.dumps(thing, 4), zipfile.ZIP_DEFLATED)
    write("pickles", {n: observe(lambda n=n: known_by(n, things[n])) for n in things})


if __name__ == "__main__":
    main()
