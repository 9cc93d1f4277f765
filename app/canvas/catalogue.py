"""What can be added to a diagram, and the search through it."""

import inspect
from typing import Any, NamedTuple

from ...blocks import block_types
from ...blocks.plants.plant import Plant
from ...models import builtin_definitions

# In the palette's order, with their icons; any others follow.
CATEGORIES = {
    "Plants": "mdi6.cog-outline",
    "Estimators": "mdi6.target",
    "Control": "mdi6.steering",
    "Noise": "mdi6.chart-bell-curve",
    "Sources": "mdi6.sine-wave",
    "Sinks": "mdi6.chart-line",
    "Math": "mdi6.sigma",
    "Dynamics": "mdi6.math-integral",
    "Tracking": "mdi6.radar",
}
_PLANT_ICONS = {
    "airliner": "mdi6.airplane",
    "ball_and_beam": "mdi6.seesaw",
    "cart_pole": "mdi6.dolly",
    "constant_velocity": "mdi6.navigation-variant-outline",
    "dc_motor": "mdi6.engine-outline",
    "four_tanks": "mdi6.cup-water",
    "mass_spring_damper": "mdi6.weight",
    "pendulum": "mdi6.metronome",
    "batch_reactor": "mdi6.flask-outline",
    "exothermic_reactor": "mdi6.flask-outline",
    "van_de_vusse": "mdi6.flask-outline",
    "orbit": "mdi6.orbit",
    "orbit_transfer": "mdi6.orbit",
    "reentry": "mdi6.meteor",
    "tracked_aircraft": "mdi6.airplane",
    "valve_tanks": "mdi6.valve",
    "valve_tanks_outflows": "mdi6.valve",
}


class Entry(NamedTuple):
    """`name` is what a new block is called, if that is free."""

    title: str
    category: str
    icon: str
    help: str
    name: str
    spec: dict[str, Any]


def plant_icon(model: str) -> str:
    return _PLANT_ICONS.get(model, Plant.icon)


def catalogue() -> list[Entry]:
    """Every block type by category, with an entry for each built-in plant."""
    entries = [
        Entry(
            model.get("title", name),
            "Plants",
            plant_icon(name),
            model.get("description", ""),
            "plant",
            {"type": "plant", "model": name},
        )
        for name, model in builtin_definitions().items()
    ]
    for kind, block in block_types().items():
        help = " ".join(inspect.cleandoc(block.__doc__ or "").split("\n\n")[0].split())
        name = "noise" if kind == "gaussian_noise" else kind
        entries.append(Entry(block.title, block.category, block.icon, help, name, {"type": kind}))
    rank = {category: index for index, category in enumerate(CATEGORIES)}
    return sorted(
        entries, key=lambda e: (rank.get(e.category, len(rank)), e.category, e.title.lower())
    )


def search(entries: list[Entry], query: str) -> list[Entry]:
    """The entries that hold every word of the query, the closest first."""
    words = query.lower().split()
    phrase = " ".join(words)

    def closeness(entry: Entry) -> int | None:
        names = [entry.title.lower(), *(str(v).replace("_", " ") for v in entry.spec.values())]
        text = " ".join([*names, *entry.spec.values()])
        tests = (
            phrase == names[0],
            phrase in (names[-1], entry.name),
            any(name.startswith(phrase) for name in names),
            all(word in text for word in words),
            all(word in f"{text} {entry.category} {entry.help}".lower() for word in words),
        )
        return tests.index(True) if any(tests) else None

    scored = [
        (score, i) for i, entry in enumerate(entries) if (score := closeness(entry)) is not None
    ]
    return [entries[index] for _, index in sorted(scored)] if words else entries
