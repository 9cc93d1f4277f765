import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from statecanvas.blocks import block_types
from statecanvas.engine import run
from statecanvas.engine.diagram import analyse
from support.scenes import block, make, one_error

NAN = float("nan")


def output(spec, *inputs, ports=None, **settings):
    """The output of one block, fed by constants or by other blocks."""
    ports = ports or (["in"] if len(inputs) == 1 else [f"in{n + 1}" for n in range(len(inputs))])
    sources = {
        f"to {port}": given if isinstance(given, dict) else block("constant", value=given)
        for port, given in zip(ports, inputs, strict=True)
    }
    wires = ";".join(f"to {port}.out -> it.{port}" for port in ports)
    return run(make({"it": spec, **sources}, wires, **settings))["it.out"]


@pytest.mark.parametrize("kind", block_types().values(), ids=lambda kind: kind.kind)
def test_every_block_is_documented(kind):
    assert kind.__doc__
    assert kind.title
    for parameter in kind.declared().values():
        assert parameter.help.endswith("."), parameter.name
        if parameter.default is not None:
            parameter.parse(parameter.default, {})


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        (block("step", time=0.3, before=-1, after=2), [-1, -1, -1, 2, 2, 2, 2]),
        (block("step", time=0.25), [0, 0, 0, 1, 1, 1, 1]),
        (block("ramp", time=0.2, slope=10, offset=1), [1, 1, 1, 2, 3, 4, 5]),
        (block("sine", frequency=2.5, amplitude=2, offset=1), [1, 3, 1, -1, 1, 3, 1]),
        (block("pulse", cycle=0.3, duty="1/3", time=0.1), [0, 1, 0, 0, 1, 0, 0]),
        (block("schedule", times=[0.1, 0.3, 0.6], levels=[1, 2, 5]), [1, 1, 1, 2, 2, 2, 5]),
        (
            block("schedule", times=[0.1, 0.3], levels=[1, 3], between="linear"),
            [1, 1, 2, 3, 3, 3, 3],
        ),
    ],
)
def test_sources(spec, expected):
    assert_allclose(output(spec, duration=0.6)[:, 0], expected, atol=1e-12)


@pytest.mark.parametrize("order", range(2, 17))
def test_a_prbs_has_maximal_length(order):
    length = 2**order - 1
    bits = output(block("prbs", order=order), step=1, duration=length - 1)[:, 0]
    circular = np.fft.irfft(np.abs(np.fft.rfft(bits)) ** 2, length)
    assert_allclose(circular[1:], -1, atol=1e-6)


@pytest.mark.parametrize(
    ("spec", "inputs", "expected"),
    [
        (block("gain", gain=2), [[1, 2]], [2, 4]),
        (block("gain", gain=[2, 3]), [[1, 2]], [2, 6]),
        (block("gain", gain=[2, 3]), [2], [4, 6]),
        (block("gain", gain=[[1, 2]]), [[3, 4]], [11]),
        (block("gain", gain=2), [[[1, 2], [3, 4]]], [[2, 4], [6, 8]]),
        (block("sum", signs="-+-"), [[1, 2], 10, [3, 4]], [6, 4]),
        (block("product", signs="*/"), [[1, 2], 4], [0.25, 0.5]),
        (block("mux"), [[1, 2], 3], [1, 2, 3]),
        (block("select", entries=[3, 1]), [[5, 6, 7]], [7, 5]),
        (block("select", entries=2), [[[1, 2], [3, 4]]], [2]),
        (block("saturation", low=[0, None, 0, 0], high=1), [[-5, -5, 5, None]], [0, -5, 1, NAN]),
        (block("quantiser", interval=0.5), [[0.2, 0.3, -1.3]], [0, 0.5, -1.5]),
    ],
)
def test_math(spec, inputs, expected):
    assert_array_equal(output(spec, *inputs)[0], expected)


def test_switch():
    chosen = output(
        block("switch", threshold=1), 7, [2, 1], [None, 8], ports=["in1", "control", "in2"]
    )
    assert_array_equal(chosen[0], [7, 8])


def test_expression():
    spec = block("expression", expression="[k*a(2) + t, sum(a*b)]", arguments=["a", "b"])
    assert_allclose(output(spec, [1, 2], 3, ports="ab", variables={"k": 10})[-1], [21, 9])


def test_names_travel_along_wires():
    blocks = {
        "p": block("plant", model="constant_velocity"),
        "pick": block("select", entries=["vy", "x"]),
        "speed": block("expression", expression="2*vy"),
    }
    result = run(make(blocks, "p.x -> pick.in; pick.out -> speed.u"))
    assert result.names("pick.out") == ("vy", "x")
    assert result["speed.out"][0, 0] == 1


def test_sizes_that_do_not_fit_are_refused():
    blocks = {
        "a": block("constant", value=[1, 2]),
        "b": block("constant", value=[1, 2, 3]),
        "s": block("sum"),
    }
    assert "s: the sizes do not fit" in one_error(make(blocks, "a.out -> s.in1; b.out -> s.in2"))


def test_a_fresh_source_fits_what_it_feeds():
    scene = make({"u": block("step"), "p": block("plant", model="four_tanks")}, "u.out -> p.u")
    assert analyse(scene).signals["u.out"].width == 2


@pytest.mark.parametrize(("top", "bottom"), [([1], [1, 1]), ([2, 0, 1], [2, 1, 8]), ([3], [2])])
def test_a_transfer_function_matches_scipy(top, bottom):
    spec = block("transfer_function", numerator=top, denominator=bottom)
    _, expected = signal.step((top, bottom), T=np.arange(301) * 0.01)
    assert_allclose(
        output(spec, [1, 2], step=0.01, duration=3), np.outer(expected, [1, 2]), atol=1e-8
    )


def test_a_discrete_transfer_function_matches_scipy():
    spec = block(
        "transfer_function",
        numerator=[1, 0.5],
        denominator=[1, -0.5, 0.1],
        discrete=True,
        period=0.2,
    )
    expected = signal.lfilter([0, 1, 0.5], [1, -0.5, 0.1], np.ones(6))
    assert_allclose(output(spec, 1)[:, 0], np.repeat(expected, 2)[:11])


def test_pid_terms():
    t = np.arange(11) * 0.1
    expected = 2 * t + 3 * 0.1 * (np.cumsum(t) - t) + 4 * (t > 0)
    assert_allclose(output(block("pid", kp=2, ki=3, kd=4), block("ramp"))[:, 0], expected)


def test_pid_does_not_wind_up():
    error = block("step", time=5, before=1, after=-0.5)
    u = output(block("pid", kp=1, ki=10, u_max=2), error, duration=6)[:, 0]
    assert u[49] == 2
    assert u[50] < 2
