"""A chart per state, with the truth, the measurements and each estimate in its band."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ....blocks.block import Link
from ....blocks.estimators.estimator import Estimator
from ....blocks.modelled import Modelled
from ....blocks.sinks.scopes import Compare
from ....engine import Result
from ....engine.diagram import Diagram
from ....engine.truth import estimators_of, match_entries, truth_link
from ....models.arrays import Array
from ....models.model import Model
from ...theme import Theme
from ..charts import Chart, Trace, entry, entry_title, two_sigma
from ..display import Tab
from ..sources import Palette, Role, Source, wired_inputs
from ..time_view import time_tab

_ROLES: dict[str, Role] = {"truth": "truth", "measured": "measured"}


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    scopes = [b for b in diagram.blocks.values() if isinstance(b, Compare) and b.sources]
    for scope in scopes:
        palette = Palette(diagram, theme)
        sources = [
            palette.source(link, _ROLES.get(port, "estimate"))
            for port, link in wired_inputs(scope).items()
        ]
        yield time_tab(scope.name, _charts(sources, theme), order=10)
    if not scopes:
        yield from _unscoped_tabs(diagram, theme)


def _unscoped_tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    """What compare scopes would show, one for each truth."""
    groups: dict[Link | None, list[Estimator]] = {}
    for estimator in estimators_of(diagram):
        groups.setdefault(truth_link(estimator) or estimator.sources.get("y"), []).append(estimator)
    for link, group in groups.items():
        palette = Palette(diagram, theme)
        known = {"truth": truth_link(group[0]), "measured": group[0].sources.get("y")}
        sources = [palette.source(wire, _ROLES[port]) for port, wire in known.items() if wire]
        sources += [palette.source(Link(estimator, "x")) for estimator in group]
        title = "Estimates" + (f" of {link.block.name}" if link and len(groups) > 1 else "")
        yield time_tab(title, _charts(sources, theme), order=30)


def _charts(sources: Sequence[Source], theme: Theme) -> list[Chart]:
    states = [source for source in sources if source.role != "measured"]
    # By the name of the entry; those of the first source come first.
    charts: dict[str, Chart] = {}
    for source in states:
        first, labels = states[0].signal, source.signal.labels()
        shared = match_entries(source.signal, first)
        for index, label in enumerate(labels):
            name = first.labels()[shared[index]] if index in shared else label
            chart = charts.setdefault(name, Chart(entry_title(source.signal, index), [], "state"))
            if source.signal.names and (not first.names or name == label):
                # Whichever source has a name and a unit gives them.
                titles = [chart.title] * bool(first.names) + [entry_title(source.signal, index)]
                chart.title = max(titles, key=len)
            _add_state(chart, source, index, label, theme)
    for source in sources:
        if source.role == "measured":
            _add_measurements(charts, source, states)
    return list(charts.values())


def _add_state(chart: Chart, source: Source, index: int, label: str, theme: Theme) -> None:
    read, estimator = entry(source.key, index), source.estimator
    if source.role == "truth":
        chart.traces.append(Trace("truth", source.colour, source.key, read, "thin", anchor=True))
        return
    if estimator:
        chart.estimates[estimator.name] = index
        if label in estimator.true_constants() and not any(t.anchor for t in chart.traces):
            constant = partial(_true_constant, estimator.name, label)
            chart.traces.append(
                Trace("truth", theme.text, source.key, constant, "thin", anchor=True)
            )
    spread = two_sigma(estimator.name, index) if estimator and "P" in estimator.outputs else None
    chart.traces.append(Trace(source.label, source.colour, source.key, read, spread=spread))


def _true_constant(estimator: str, name: str, result: Result) -> Array:
    block = result.diagram.blocks[estimator]
    known = block.true_constants() if isinstance(block, Estimator) else {}
    return np.full(len(result.t), known.get(name, np.nan))


def _add_measurements(charts: dict[str, Chart], source: Source, states: Sequence[Source]) -> None:
    """One that is a state joins that state's chart; any other, such as a range, gets its own."""
    signal = source.signal
    for index, name in enumerate(_measured_states(source, states)):
        own = Chart(entry_title(signal, index) if signal.names else f"measurement {index + 1}")
        chart = charts.setdefault(name if name in charts else f"measured {index}", own)
        read = entry(source.key, index)
        trace = Trace("measured", source.colour, source.key, read, "dots", anchor=True)
        chart.traces.insert(sum(other.anchor for other in chart.traces), trace)


def _measured_states(source: Source, states: Sequence[Source]) -> list[str]:
    """For each measurement, the name of the state that it reads directly, or else its own."""
    names = list(source.signal.labels())
    for state in states:
        block = state.link.block
        model = block.equations if isinstance(block, Modelled) else None
        if model and len(model.outputs) == len(names):
            direct = _direct_outputs(model)
            named_alike = set(names) & {*model.outputs, *model.states}
            return [direct.get(name, name) for name in (names if named_alike else model.outputs)]
    return names


def _direct_outputs(model: Model) -> dict[str, str]:
    """The outputs that equal a state, as in "level = h", judged at two arbitrary points."""
    points = np.random.default_rng(0).uniform(0.5, 1.5, (2, len(model.states)))
    outputs = np.array(
        [model.output(x, model.u_op, model.parameter_values, 0, 1).full().ravel() for x in points]
    )
    equal = (outputs[:, :, None] == points[:, None, :]).all(axis=0)
    return {model.outputs[row]: model.states[column] for row, column in np.argwhere(equal)}
