# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever a release made public is still there, and is called in the same way.

scripts/interface.py made each listing in tests/data from the release itself.
"""

import copy
import json
import runpy
import shutil
from pathlib import Path

import pytest
from gnuradio import otfs
from gnuradio.otfs._app.cli import main, tx

ROOT = Path(__file__).parents[1]
FIRST = ROOT / "tests" / "data" / "interface-64b95af.json"
RELEASES = sorted({FIRST, *FIRST.parent.glob("interface-*.json")})
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")

# Defaults that are spelled otherwise than in a release. The tests at the end show that
# they mean the same.
RESPELLED = {
    "Profile(carrier)": ("4000000000.0", "None"),
    "Profile(spectrum)": ("'single'", "None"),
    "demo --speed": ("507.6", "None"),
    "tx --code-rate": ("'1/2'", "None"),
    "tx --constellation": ("'qpsk'", "None"),
    "tx --sample-rate": ("1920000.0", "None"),
    "otfs_profile carrier": ("4e9", "None"),
    "otfs_profile spectrum": ("single", "default"),
    # test_grc.py shows that this is 507.6 km/h. Only a file with Dopplers differs: it
    # keeps them, where the release scaled them unasked.
    "otfs_profile speed": ("507.6", '"auto"'),
}


def default_breaks(name, old, new):
    if old != new and RESPELLED.get(name) != (old, new):
        yield f"{name}: the default was {old}, and is {new}"


def python_breaks(name, old, new):
    if old["kind"] != new["kind"]:
        yield f"{name} was a {old['kind']}, and is a {new['kind']}"
        return
    before, after = old.get("parameters", []), new.get("parameters", [])
    if old["kind"] == "tuple" and len(before) != len(after):
        yield f"{name} does not unpack into {len(before)} values"
    today = {parameter[0]: (place, *parameter) for place, parameter in enumerate(after)}
    for place, (parameter, kind, *default) in enumerate(before):
        if parameter == f"arg{place}" and place < len(after):
            parameter = after[place][0]  # noqa: PLW2901 (pybind11 takes no such keyword)
        if parameter not in today:
            yield f"{name}({parameter}) is gone"
            continue
        new_place, _, new_kind, *new_default = today.pop(parameter)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (
            kind in POSITIONAL and new_place != place
        ):
            yield f"{name}({parameter}) has moved"
        if default:
            now = new_default[0] if new_default else "missing"
            yield from default_breaks(f"{name}({parameter})", default[0], now)
    for _, parameter, kind, *default in today.values():
        if not default and not kind.startswith("VAR_"):
            yield f"{name}({parameter}) is required, and was not"


def setting_breaks(name, old, new):
    """Of a command's option, a block's parameter, or a block's ports."""
    yield from default_breaks(name, old.get("default"), new.get("default"))
    if new.get("required") and not old.get("required"):
        yield f"{name} is required, and was not"
    if (old.get("nargs"), new.get("nargs")) != (None, "?") and (
        old.get("nargs") != new.get("nargs")
    ):
        yield f"{name} takes another number of values"
    # A raw field takes any expression, but a string's text is no expression.
    widened = new.get("dtype") == "raw" and old.get("dtype") in ("int", "real")
    if old.get("dtype") != new.get("dtype") and not widened:
        yield f"{name} has another type"
    if "choices" in new and (lost := set(old.get("choices", [])) - set(new["choices"])):
        yield f"{name} has lost {sorted(lost)}"
    for side in ("inputs", "outputs"):
        before, after = old.get(side, []), new.get(side, [])
        streams = [
            [p for p in ports if p.startswith("stream")] for ports in (before, after)
        ]
        if set(before) - set(after) or streams[1][: len(streams[0])] != streams[0]:
            yield f"{name} has other {side}"


def breaks(release, today):
    found = []
    for part, entries in today.items():
        compare = python_breaks if part == "python" else setting_breaks
        for name, old in release[part].items():
            found += (
                compare(name, old, entries[name])
                if name in entries
                else [f"{name} is gone"]
            )
        for name, new in entries.items():
            added = name not in release[part] and name.rpartition(" ")[0] in release[part]
            if added and new.get("required"):
                found.append(f"{name} is required, and was not")
    return found


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(ROOT / "scripts" / "interface.py")


@pytest.fixture(scope="module")
def today(script):
    return script["listing"]()


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_the_interface_of_a_release_is_kept(path, today):
    release = json.loads(path.read_text())
    assert release["format_version"] == 1
    assert all(len(release[part]) > 50 for part in today)
    assert breaks(release, today) == []


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_an_option_that_lists_no_choices_takes_the_released_ones(path, today, script):
    parsers = script["parsers"]()
    for name, old in json.loads(path.read_text())["commands"].items():
        if "choices" in old and "choices" not in today["commands"][name]:
            command, _, flag = name.rpartition(" ")
            parse = parsers[command]._option_string_actions[flag].type or str
            assert len(set(map(parse, old["choices"]))) == len(old["choices"])


def test_the_module_shows_no_name_that_it_does_not_export():
    shown = {name for name in dir(otfs) if not name.startswith(("_", "qa_"))}
    assert shown == {*otfs.__all__, "otfs_python"}


def test_a_change_to_the_package_itself_is_found(today, script, monkeypatch, tmp_path):
    def without_repeat(parser, add_arguments=tx.add_arguments):
        add_arguments(parser)
        parser._remove_action(parser._option_string_actions["--repeat"])

    blocks = shutil.copytree(ROOT / "grc", tmp_path / "grc")
    path = blocks / "otfs_pilots.block.yml"
    path.write_text(path.read_text().replace("id: power_db", "id: boost_db"))
    (blocks / "otfs_modulator.block.yml").unlink()
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(blocks))
    monkeypatch.setattr(tx, "add_arguments", without_repeat)
    monkeypatch.setattr(otfs, "__all__", sorted({*otfs.__all__} - {"map_bits"}))
    monkeypatch.setattr(otfs, "modulate", lambda symbols, frame: None)
    monkeypatch.delattr(otfs.Paths, "advanced")
    monkeypatch.delattr(otfs.otfs_python.error_counter, "ber")
    monkeypatch.delattr(type(otfs.Link().batch(0, 1)), "save")
    changed = script["listing"]()
    gone = ["map_bits", "modulate(grid)", "Paths.advanced", "error_counter.ber"]
    gone += ["tx --repeat", "otfs_pilots power_db", "otfs_modulator"]
    found = breaks(json.loads(FIRST.read_text()), changed)
    assert set(found) >= {f"{name} is gone" for name in gone}
    assert "value of Link.batch: save is gone" in breaks(today, changed)


@pytest.mark.parametrize(
    ("part", "name", "change", "message"),
    [
        ("python", "modulate", lambda e: e["parameters"].reverse(), "has moved"),
        ("python", "detect", lambda e: e["parameters"].pop(), "is gone"),
        ("python", "Frame", lambda e: e["parameters"][0].pop(), "the default was 32"),
        (
            "python",
            "Paths",
            lambda e: e["parameters"].append(["x", "KEYWORD_ONLY"]),
            "required",
        ),
        (
            "python",
            "Frame.duration",
            lambda e: e.update(kind="function"),
            "is a function",
        ),
        ("commands", "tx --repeat", lambda e: e.update(default="2"), "the default was 1"),
        ("commands", "sim --json", lambda e: e.update(nargs=None), "number of values"),
        ("commands", "sim --seed", lambda e: e.update(required=True), "required"),
        ("commands", "sim --guard", lambda e: e["choices"].pop(), "has lost"),
        ("blocks", "otfs_pilots kind", lambda e: e.update(dtype="raw"), "another type"),
        ("blocks", "otfs_detector", lambda e: e["outputs"].reverse(), "other outputs"),
    ],
)
def test_each_kind_of_break_is_found(today, part, name, change, message):
    broken = copy.deepcopy(today)
    change(broken[part][name])
    assert message in breaks(today, broken)[0]
    del broken[part][name]
    assert breaks(today, broken) == [f"{name} is gone"]


@pytest.mark.parametrize(
    "name", ["paper", "EPA", "EVA", "ETU", *(f"TDL-{x}" for x in "ABCDE")]
)
def test_a_released_profile_has_the_released_defaults(name):
    speed = 507.6 if name == "paper" else 500
    released = otfs.Profile(name, speed=speed, carrier=4e9, spectrum="single")
    assert otfs.Profile(name, speed=None, carrier=None, spectrum=None) == released


def test_tx_has_the_released_defaults(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("note").write_bytes(bytes(range(200)))
    spelled_out = "--constellation qpsk --code-rate 1/2 --sample-rate 1.92M"
    for name, options in (("a", ""), ("b", spelled_out)):
        assert main(f"tx note --output {name}.sigmf-meta {options}".split()) == 0
    assert Path("a.sigmf-data").read_bytes() == Path("b.sigmf-data").read_bytes()
    meta = json.loads(Path("a.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == 1.92e6


def test_the_demo_has_the_released_speed(capsys):
    assert main(["demo", "--frames", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["speed"] == 507.6
