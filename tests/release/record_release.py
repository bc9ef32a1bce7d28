"""Write a folder of ``expected/`` from the installed exsmooth, which must be that commit's release.

Run it to add a case, never to make a failing one pass::

    python tests/release/record_release.py cf4578d
"""

import json
import pickle
import sys
import zipfile
from functools import partial

import release_additions as additions
import release_cases as cases
import release_effects as effects
import release_interface as interface
from release_pickles import LASTING, known_by
from release_values import EXPECTED, FIRST, SECOND, THIRD, observe


def write(path, entries):
    """Write one entry on each line, so that a diff names the cases that changed."""
    lines = [
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'), allow_nan=False)}"
        for key, value in entries.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def write_archive(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def record_calls(folder, script, modules, objects):
    folder.mkdir(parents=True, exist_ok=True)
    write(folder / "interface.json", interface.snapshot(modules, objects))
    write(
        folder / "classes.json", {n: interface.kinds(type(interface.instance(n))) for n in objects}
    )
    write(folder / "flags.json", interface.flags())
    write(folder / "numbers.json", {n: observe(call) for n, (call, _) in script.CASES.items()})
    errors = {name: cases.raised(call) for name, call in script.BAD_CALLS.items()}
    assert all(errors.values()), errors
    write(folder / "errors.json", errors)


def record_first(folder):
    record_calls(folder, cases, interface.MODULES, interface.OBJECTS)
    things = {name: make() for name, make in LASTING.items()}
    write_archive(folder / "pickles.zip", {n: pickle.dumps(things[n], 4) for n in things})
    write(folder / "pickles.json", {n: observe(partial(known_by, n, things[n])) for n in things})


def record_later(script, objects, folder):
    modules = [*interface.MODULES, *interface.ADDED_MODULES]
    record_calls(folder, script, modules, interface.OBJECTS | interface.ADDED_OBJECTS | objects)
    things = {name: make() for name, make in script.STORED.items()}
    files = {
        f"{name}.{ending}": content
        for name, thing in things.items()
        for ending, content in additions.stored(thing).items()
    }
    others = {name: (make(), read) for name, (make, read) in script.PICKLED.items()}
    files |= {f"{name}.pickle": pickle.dumps(thing, 4) for name, (thing, _) in others.items()}
    write_archive(folder / "stored.zip", files)
    write(folder / "pickles.json", {n: observe(partial(f, x)) for n, (x, f) in others.items()})
    known = {n: observe(partial(additions.known_by, n, things[n])) for n in things}
    write(folder / "stored.json", known)


if __name__ == "__main__":
    {
        FIRST: record_first,
        SECOND: partial(record_later, additions, {}),
        THIRD: partial(record_later, effects, effects.OBJECTS),
    }[sys.argv[1]](EXPECTED / sys.argv[1])
