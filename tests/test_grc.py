# SPDX-License-Identifier: GPL-3.0-or-later
"""Every GRC block: its definition, what its defaults make, and what its asserts flag."""

import ast
import runpy
import types
from pathlib import Path

import pytest
import yaml
from flowgraphs import channel_fields, qt_application, run, tag
from gnuradio import gr, otfs
from gnuradio.grc.core.platform import Platform
from gnuradio.otfs._profile.table import standard_tables

GRC = Path(__file__).parents[1] / "grc"
DEFINITIONS = {
    definition["id"]: definition
    for definition in (yaml.safe_load(path.read_text()) for path in GRC.glob("*.yml"))
}
OFDM = otfs.Frame(guard="cp", waveform="ofdm")
TWO_PILOTS = "otfs.Pilots(otfs.Frame(), 1e-5, 1e3, tx_antennas=2)"


@pytest.fixture(scope="module")
def platform():
    version = gr.major_version(), gr.api_version(), gr.minor_version()
    platform = Platform(
        version=gr.version(),
        version_parts=version,
        prefs=gr.prefs(),
    )
    platform.build_library([*platform.config.block_paths, str(GRC)])
    return platform


def place(platform, key, **settings):
    """A new block in an empty flowgraph, and what GRC finds wrong with its settings."""
    flowgraph = platform.make_flow_graph()
    flowgraph.import_data(platform.parse_flow_graph(platform.config.default_flow_graph))
    flowgraph.options_block.params["generate_options"].set_value("qt_gui")
    block = flowgraph.new_block(key)
    for name, value in {"id": "placed", **settings}.items():
        block.params[name].set_value(str(value))
    flowgraph.rewrite()
    flowgraph.validate()
    return block, [text for part, text in block.iter_error_messages() if not part.is_port]


def make(block):
    """Run the code that GRC generates for a block."""
    layout = types.SimpleNamespace(addWidget=lambda *_: None)
    namespace = {"self": types.SimpleNamespace(top_layout=layout)}
    if block.is_variable:
        code = block.templates.render("var_make")
    else:
        code = f"self.placed = {block.templates.render('make')}"
    exec(f"{block.templates.render('imports')}\n{code}", namespace)
    return namespace["self"].placed


def assert_ports_match(block, made):
    for ports, signature, messages in (
        (block.active_sinks, made.input_signature(), made.message_ports_in()),
        (block.active_sources, made.output_signature(), made.message_ports_out()),
    ):
        streams = [port for port in ports if port.domain == "stream"]
        sizes = [{"byte": 1, "float": 4, "complex": 8}[port.dtype] for port in streams]
        assert sizes == list(
            map(signature.sizeof_stream_item, range(signature.max_streams()))
        )
        assert sum(not port.optional for port in streams) == signature.min_streams()
        if not isinstance(made, gr.hier_block2):
            assert all(port.key in str(messages) for port in ports if port not in streams)


def test_every_public_block_has_a_definition():
    kinds = gr.gr_python.basic_block, gr.hier_block2, gr.basic_block
    public = {name: getattr(otfs, name) for name in otfs.__all__}
    blocks = [
        name for name, x in public.items() if isinstance(x, type) and issubclass(x, kinds)
    ]
    assert "detector" in blocks
    assert {f"otfs_{name}" for name in blocks} <= set(DEFINITIONS)


@pytest.mark.parametrize("key", sorted(DEFINITIONS))
def test_defaults_make_the_block(platform, key):
    definition = DEFINITIONS[key]
    assert definition["category"].startswith("[OTFS]/")
    assert definition["documentation"]
    if "need_qt_gui" in definition["flags"]:
        qt_application()
    block, errors = place(platform, key)
    assert not errors
    made = make(block)
    if block.is_variable:
        # What GRC shows other blocks while editing is what the script makes.
        assert repr(made) == repr(block.parent.evaluate("placed"))
    else:
        assert_ports_match(block, made)
    for callback in block.get_callbacks():
        assert hasattr(made, ast.parse(callback).body[0].value.func.attr)


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        (
            "frame_mapper",
            {"tx_antennas": 2, "pilots": TWO_PILOTS, "constellation": '"64qam"'},
        ),
        ("modulator", {"antennas": 8}),
        ("demodulator", {"antennas": 3}),
        ("burst_tx", {"antennas": 2, "pilots": TWO_PILOTS, "data_frames": 3}),
        ("burst_rx", {"tx_antennas": 2, "rx_antennas": 3, "pilots": TWO_PILOTS}),
        ("channel_emulator", {"tx_antennas": 2, "rx_antennas": 3, "speed": 30}),
        ("channel_emulator", {"stream": "samples", "samples_per_symbol": 2}),
        (
            "channel_emulator",
            {"channel": "otfs.Trace([0], [0], [[[[1], [1]]]])", "tx_antennas": 2},
        ),
        ("ideal_channel", {"tx_antennas": 3, "rx_antennas": 2, "redraw_frames": 1}),
        ("channel_estimator", {"rx_antennas": 4}),
        (
            "detector",
            {"rx_antennas": 2, "method": "mrc", "frame": 'otfs.Frame(guard="zp")'},
        ),
        ("frame_transmitter", {"tx_antennas": 2, "code": "convolutional"}),
        ("frame_receiver", {"rx_antennas": 3, "method": "python", "code_rate": "2/3"}),
        ("python_detector", {"rx_antennas": 2, "constellation": '"256qam"'}),
        ("error_counter", {"skip_lost": True}),
        ("mp_detector", {"tx_antennas": 2, "rx_antennas": 3, "pilots": TWO_PILOTS}),
    ],
)
def test_ports_follow_the_settings(platform, key, settings):
    block, errors = place(platform, f"otfs_{key}", **settings)
    assert not errors
    assert_ports_match(block, make(block))


def test_choices_follow_the_tables_in_the_library():
    script = runpy.run_path(GRC.parent / "scripts" / "grc_choices.py")
    assert script["main"](check=True) == 0
    text = (GRC / "otfs_frame.block.yml").read_text()
    changed = script["with_choices"](text, "waveform", ["otfs", "ocdm"])
    (waveform,) = (
        x for x in yaml.safe_load(changed)["parameters"] if x["id"] == "waveform"
    )
    assert waveform["option_labels"] == ["OTFS", "OCDM"]


@pytest.mark.parametrize(
    ("key", "settings", "expected"),
    [
        ("frame", {"waveform": "afdm", "c1": 0.1}, otfs.Frame(waveform="afdm", c1=0.1)),
        ("frame", {"waveform": "otsm", "c1": 0.1}, otfs.Frame(waveform="otsm")),
        (
            "pilots",
            {"frame": f"otfs.{OFDM!r}", "kind": "scattered", "spacing": (2, 4)},
            otfs.Pilots(OFDM, 10.5e-6, 1900, kind="scattered", spacing=(2, 4)),
        ),
        (
            "ldpc",
            {"crc": True, "base_graph": 1},
            otfs.Ldpc(1000, 2000, base_graph=1, crc=True),
        ),
    ],
)
def test_variables_take_their_settings(platform, key, settings, expected):
    block, errors = place(platform, f"otfs_{key}", **settings)
    assert not errors
    assert make(block) == block.parent.evaluate("placed") == expected


@pytest.mark.parametrize(
    ("key", "settings"),
    [("python_detector", {}), ("frame_receiver", {"method": "python"})],
)
@pytest.mark.parametrize("in_file", [False, True])
def test_a_python_detector_runs(platform, tmp_path, capsys, key, settings, in_file):
    function = "lambda received: print('ran') or [1.0] * 2048"
    if in_file:
        (tmp_path / "my own.py").write_text(f"ones = {function}")
        function = f"{tmp_path}/my own.py:ones"
    block, errors = place(platform, f"otfs_{key}", function=function, **settings)
    assert not errors
    channel = tag(0, "otfs_channel", channel_fields(otfs.Paths(0, 0, 1), 0.1))
    run(make(block), [[1] * 1024], tags=[channel])
    assert "ran" in capsys.readouterr().out


def test_a_profile_can_come_from_a_file(platform, tmp_path):
    table = tmp_path / "two_paths.csv"
    table.write_text("delay (ns),power (dB)\n0,0\n400,0\n")
    block, errors = place(platform, "otfs_profile", table="file", path=table)
    assert not errors
    assert make(block).delay_spread == pytest.approx(200e-9)


@pytest.mark.parametrize(
    ("key", "settings"), [("otfs_profile", {"table": "file"}), ("otfs_trace", {})]
)
@pytest.mark.filterwarnings("ignore:.*phase")
def test_a_new_block_keeps_a_files_own_dopplers(platform, tmp_path, key, settings):
    table = tmp_path / "two_paths.csv"
    table.write_text("delay_ns,gain_re,gain_im,doppler_hz\n0,1,0,90\n400,0,1,-30\n")
    block, errors = place(platform, key, path=table, **settings)
    assert not errors
    assert make(block).max_doppler == pytest.approx(90)
    assert block.parent.evaluate("placed") == make(block)


def test_every_standard_profile_is_offered_with_its_own_defaults(platform):
    offered = DEFINITIONS["otfs_profile"]["parameters"][0]["options"]
    assert offered == [*standard_tables(), "file"]
    for name in standard_tables():
        if not name.startswith(("E", "TDL", "NTN")):  # these state no speed
            block, _ = place(platform, "otfs_profile", table=name)
            assert make(block) == block.parent.evaluate("placed") == otfs.Profile(name)


@pytest.mark.parametrize(
    ("settings", "speed"),
    [
        ({}, 507.6),
        ({"table": "EVA"}, 507.6),
        ({"table": "TDL-C"}, 507.6),
        ({"table": "file"}, 507.6),  # one without Dopplers
        ({"table": "HST-1-500a"}, 500),
        ({"table": "EVA", "speed": None}, 500),
        ({"table": "file", "speed": None}, 500),
        ({"table": "HST-SFN", "speed": 507.6}, 507.6),
        ({"table": "EVA", "speed": 0}, 0),
    ],
)
def test_a_profile_has_the_released_speed_unless_told(
    platform, tmp_path, settings, speed
):
    table = tmp_path / "two_paths.csv"
    table.write_text("delay (ns),power (dB)\n0,0\n400,0\n")
    block, errors = place(platform, "otfs_profile", path=table, **settings)
    assert not errors
    assert make(block).speed == block.parent.evaluate("placed").speed == speed


@pytest.mark.parametrize(
    ("key", "settings", "cause"),
    [
        ("frame", {"guard_len": 33}, "guard_len"),
        ("frame", {"waveform": "ofdm"}, "cp"),
        ("pilots", {"tx_antennas": 8}, "delay_bins"),
        ("paths", {"dopplers": "[0]"}, "dopplers"),
        ("profile", {"speed": -1}, "speed"),
        ("frame_mapper", {"pilots": TWO_PILOTS}, "tx_antennas"),
        ("modulator", {"antennas": 9}, "antennas"),
        ("burst_tx", {"frame": 'otfs.Frame(pulse="ideal")'}, "pulse"),
        ("burst_rx", {"pilots": TWO_PILOTS}, "tx_antennas"),
        (
            "channel_emulator",
            {"channel": "otfs.Paths([0], [0], [1])", "speed": 3},
            "speed",
        ),
        ("ideal_channel", {"frame": "otfs.Frame()"}, "pulse"),
        ("detector", {"method": "mrc"}, "zp"),
        ("detector", {"method": "onetap"}, "ofdm"),
        ("frame_receiver", {"code_rate": 0.95}, "code_rate"),
        ("ldpc", {"info_bits": 9000}, "8448"),
        ("mp_detector", {"damping": 0}, "damping"),
    ],
)
def test_bad_values_are_flagged_before_running(platform, key, settings, cause):
    _, errors = place(platform, f"otfs_{key}", **settings)
    assert cause in " ".join(errors)
