"""The contract between a block and the engine."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models.arrays import Array, Expr
from ..models.errors import InputError, unknown
from .context import Context
from .execution import Frame, Stepper
from .parameters import Parameter
from .signal import Signal, widest
from .sizing import Size, as_covariance, as_vector


@dataclass(frozen=True)
class Port:
    """An `optional` input may be left unwired; a `minor` port is drawn only on demand."""

    name: str
    help: str = ""
    optional: bool = False
    minor: bool = False


class Link(NamedTuple):
    """The far end of a wire."""

    block: "Block"
    port: str


class Undecided(Exception):
    """This block cannot be checked further until another block's problem is mended."""


class Block:
    """
    A block is checked in three stages: `resolve`, `signals`, `prepare`. Any of them may raise
    InputError. Then `output`, `derivative` and `update` are traced with symbols or, if the block
    is `stepped`, its `stepper` runs instead.
    """

    kind: ClassVar[str]
    title: ClassVar[str]
    category: ClassVar[str] = "Other"
    icon: ClassVar[str] = "mdi6.puzzle-outline"
    takes: ClassVar[tuple[Port, ...]] = (Port("in"),)
    gives: ClassVar[tuple[Port, ...]] = (Port("out"),)
    # The run fails when one of these outputs is not finite.
    watched: ClassVar[tuple[str, ...]] = ()
    # The run ends after the first sample at which this output is not zero.
    halts: ClassVar[str | None] = None

    # Whether the outputs stay constant over a step, instead of following time and the inputs.
    held = False
    stepped = False
    # Whether `feed` or the stepper draws on the block's random stream.
    random = False
    feed_width = 0

    def __init__(
        self, name: str, spec: Mapping[str, Any], wired: Collection[str], context: Context
    ) -> None:
        self.name = name
        self.context = context
        self.input_ports, self.output_ports = self.ports(spec, wired)
        self.sources: dict[str, Link] = {}
        self.targets: dict[str, list[Link]] = {}
        self.inputs: dict[str, Signal] = {}
        self.outputs: dict[str, Signal] = {}
        self.values: dict[str, Any] = {}
        self.given = {key for key, raw in spec.items() if raw is not None}
        self.inferred: dict[str, Any] = {}
        self.errors: list[InputError] = []
        self.warnings: list[str] = []
        self.every = 1
        self._resolved = False
        self._read(spec)

    def _read(self, spec: Mapping[str, Any]) -> None:
        declared = self.declared()
        for name, parameter in declared.items():
            raw = spec[name] if name in self.given else parameter.default
            self.values[name] = None
            if raw is not None:
                with self.checking(name):
                    self.values[name] = parameter.parse(raw, self.context.variables)
        # A broken block's size is unknown, so the blocks that depend on it wait.
        self.broken = bool(self.errors)
        for key in spec:
            if key != "type" and key not in declared:
                self.errors.append(InputError(unknown("parameter", key, declared), key))
        if self.is_periodic:
            with self.checking("period"):
                self.every = self.context.steps_in(self.values["period"])

    # Declaration

    @classmethod
    @cache
    def declared(cls) -> dict[str, Parameter[Any]]:
        """The parameters, those of base classes first."""
        names = dict.fromkeys(name for base in reversed(cls.__mro__) for name in vars(base))
        members = {name: getattr(cls, name, None) for name in names}
        return {name: member for name, member in members.items() if isinstance(member, Parameter)}

    @classmethod
    def declared_as(cls, *kinds: type) -> list[str]:
        """The names of the parameters of these kinds."""
        return [name for name, value in cls.declared().items() if isinstance(value, kinds)]

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        """Inputs and outputs, given the unchecked parameters and the names of wired inputs."""
        return cls.takes, cls.gives

    # Checking

    def resolve(self) -> None:
        """Fill in and check what does not depend on the size of the inputs."""

    def requires(self, port: Port) -> bool:
        return not port.optional

    def wanted(self, port: str) -> Signal | None:
        """The signal that an input must carry, if only one size will do."""
        return None

    def accepts(self, port: str, signal: Signal) -> bool:
        wanted = self.wanted(port)
        return wanted is None or wanted.width == signal.width

    def signals(self) -> dict[str, Signal] | None:
        """The outputs, from the `inputs` known so far; None asks to be called again later."""
        if not self.knows_inputs:
            return None
        return {port.name: widest(self.inputs.values()) for port in self.output_ports}

    def guess(self) -> dict[str, Signal] | None:
        """The outputs of a block with memory, when no block in its loop settles the size."""
        return None

    def prepare(self) -> None:
        """Check and design whatever needs `inputs` and `outputs`, which are now complete."""

    def feedthrough(self, port: str) -> Collection[str]:
        """The inputs on which this output depends within one step."""
        return self.sources.keys()

    def noise(self, port: str, width: int) -> Array | None:
        """The covariance of the noise that an output carries, or None if that is not known."""
        return None if self.sources or self.random else np.zeros((width, width))

    def facts(self) -> dict[str, Any]:
        """Results of the design that are worth showing, such as a gain or poles, by label."""
        return {}

    # Running

    def initial_state(self) -> dict[str, Array]:
        """Named arrays; the one named CONTINUOUS is integrated with `derivative`."""
        return {}

    def tunables(self) -> dict[str, Any]:
        """Numbers that reach the trace as `frame.tuned`, and can change without compiling."""
        return {
            name: self.values[name]
            for name, parameter in self.declared().items()
            if parameter.tunable and isinstance(self.values[name], float | np.ndarray)
        }

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        """
        A row of `feed_width` numbers for each step, which reaches the trace as `frame.feed`.
        Draw from `rng` in one call, so that the numbers do not depend on how steps are grouped.
        """
        raise NotImplementedError

    def output(self, frame: Frame) -> dict[str, Expr]:
        """Every output. Inputs outside an output's `feedthrough` may still be placeholders."""
        return {}

    def derivative(self, frame: Frame) -> Expr:
        raise NotImplementedError

    def update(self, frame: Frame) -> dict[str, Expr]:
        """The entries of the state that change at the end of the sample."""
        return {}

    def stepper(self) -> Stepper:
        raise NotImplementedError

    # Help for the methods above

    @property
    def is_periodic(self) -> bool:
        """Whether the scene gives the block a sample period of its own."""
        return self.values.get("period") is not None

    @property
    def can_be_traced(self) -> bool:
        """Some blocks have both forms, and are stepped only for speed."""
        return type(self).output is not Block.output

    @property
    def dt(self) -> float:
        """The block's sample period."""
        return self.every * self.context.step

    @property
    def knows_inputs(self) -> bool:
        return len(self.inputs) == len(self.sources)

    @contextmanager
    def checking(self, parameter: str | None = None) -> Iterator[None]:
        """Note an InputError against `parameter` and go on, so that all are reported at once."""
        try:
            yield
        except InputError as error:
            self.errors.append(InputError(str(error), error.parameter or parameter))

    def settle(self) -> None:
        """Run `resolve` once; raises Undecided if the block is unfit for others to rely on."""
        if not (self._resolved or self.broken):
            self._resolved = self.broken = True
            with self.checking():
                self.resolve()
                self.broken = False
        if self.broken:
            raise Undecided

    def infer(self, name: str, value: Any) -> None:
        """Give a value to a parameter that the scene left out."""
        if self.values[name] is None:
            self.values[name] = self.inferred[name] = value

    def fit_vector(self, name: str, size: Size) -> None:
        if self.values[name] is not None:
            with self.checking(name):
                self.values[name] = as_vector(self.values[name], size)

    def fit_covariance(self, name: str, size: Size) -> None:
        if self.values[name] is not None:
            with self.checking(name):
                self.values[name] = as_covariance(self.values[name], size)

    def written_size(self, *names: str) -> Signal | None:
        """The size set by whichever of these parameters are written as lists."""
        values = [self.values[name] for name in names if self.values[name] is not None]
        sizes = [Signal.vector(len(value)) for value in values if value.ndim]
        return max(sizes, key=lambda signal: signal.width) if sizes else None

    def wanted_downstream(self, port: str) -> Signal | None:
        """The signal that the blocks wired to this output ask for, if any does."""
        for target in self.targets.get(port, ()):
            target.block.settle()
            if (wanted := target.block.wanted(target.port)) and wanted.width:
                return wanted
        return None

    def upstream(self, port: str) -> Iterator["Block"]:
        """The blocks that feed an input, nearest first."""
        return self._walk([self.sources[port]] if port in self.sources else [], backwards=True)

    def downstream(self, port: str) -> Iterator["Block"]:
        """The blocks that an output feeds, nearest first."""
        return self._walk(self.targets.get(port, []), backwards=False)

    def _walk(self, links: list[Link], backwards: bool) -> Iterator["Block"]:
        queue, seen = deque(links), {self}
        while queue:
            block = queue.popleft().block
            if block not in seen:
                seen.add(block)
                yield block
                if backwards:
                    queue.extend(block.sources[port] for port in sorted(block.sources))
                else:
                    queue.extend(
                        sorted(
                            (link for links in block.targets.values() for link in links),
                            key=lambda link: link.block.name,
                        )
                    )

    def noise_at(self, port: str, width: int) -> Array | None:
        """The covariance of the noise that reaches an input; an unwired one has none."""
        if port not in self.sources:
            return np.zeros((width, width))
        source = self.sources[port]
        if source.block.broken:
            raise Undecided
        try:
            return source.block.noise(source.port, width)
        except (InputError, RecursionError):
            raise Undecided from None  # a wrong size or a loop, reported where it is


def numbered_ports(prefix: str, wired: Collection[str], help: str = "") -> tuple[Port, ...]:
    """Optional inputs prefix1, prefix2, ... up to one past the last that is wired."""
    suffixes = (name.removeprefix(prefix) for name in wired if name.startswith(prefix))
    used = [int(text) for text in suffixes if text.isdecimal() and len(text) <= 3]
    numbers = range(1, max(used, default=0) + 2)
    return tuple(Port(f"{prefix}{number}", help, optional=True) for number in numbers)
