"""Moves blocks into a subsystem and out again, keeping every connection."""

from collections.abc import Collection

from ...blocks.structure.subsystem import Inport, Outport
from ...engine.sheet import SUBSYSTEM, Sheet, Wire
from ...models.errors import InputError
from .editing import PORT_KINDS, Selection, SheetEdit, free_name, join_path, replace_wires
from .shapes import Box, Place, Shape, sheet_shapes, snap

End = tuple[str, str]


def group(edit: SheetEdit, selection: Selection) -> str:
    """Returns the subsystem's name. A sheet's own inports and outports stay where they are."""
    sheet = edit.sheet
    names = [
        name
        for name, spec in sheet.blocks.items()
        if name in selection.blocks and spec["type"] not in PORT_KINDS
    ]
    if not names:
        raise InputError("Select the blocks to group first.")
    subsystem = free_name(SUBSYSTEM, edit.names_in_use())
    shapes = sheet_shapes(sheet)
    bounds = _bounds(edit, shapes, names)
    inner = Sheet({"type": SUBSYSTEM, "blocks": {name: sheet.blocks[name] for name in names}})
    inner.layout.update({name: sheet.layout[name] for name in names})
    inner.data["notes"] = [edit.notes[index] for index in sorted(selection.notes)]
    _cut_wires(edit, inner, subsystem, shapes, bounds)
    edit.delete(Selection.of(notes=selection.notes))
    for name in names:
        edit.retarget_sliders(name, f"{subsystem}/{name}")
        del sheet.layout[name]
    # In the place of the first, so that the estimators keep their order and so their colours.
    sheet.data["blocks"] = {
        subsystem if name == names[0] else name: inner.data if name == names[0] else spec
        for name, spec in sheet.blocks.items()
        if name not in names[1:]
    }
    centre = ((bounds.left + bounds.right) / 2, (bounds.top + bounds.bottom) / 2)
    place = sheet_shapes(sheet)[subsystem].centred_on(centre)
    flipped = all(Place.read(inner.layout[name]).flipped for name in names)
    sheet.layout[subsystem] = place._replace(flipped=flipped).entry()
    _clear_of_others(edit, [subsystem])
    return subsystem


def _bounds(edit: SheetEdit, shapes: dict[str, Shape], names: Collection[str]) -> Box:
    return Box.around(shapes[name].footprint(edit.place(name)) for name in names)


def _cut_wires(
    edit: SheetEdit, inner: Sheet, subsystem: str, shapes: dict[str, Shape], bounds: Box
) -> None:
    """Each signal that crosses the border gets one port, level with its block inside."""
    members = set(inner.blocks)
    ports: dict[End, str] = {}
    changes: dict[Wire, Wire | None] = {}
    levels: dict[bool, list[int]] = {False: [], True: []}

    def inner_height(wire: Wire) -> int:
        leaves = wire.source in members
        name, port = wire[:2] if leaves else wire[2:]
        slot = shapes[name].slot(port, leaves)
        return edit.place(name).y + (slot.y if slot else 0)

    touching = [wire for wire in edit.sheet.wires if members & {wire.source, wire.target}]
    for wire in sorted(touching, key=inner_height):
        leaves, source = wire.source in members, f"{wire.source}.{wire.output}"
        changes[wire] = None
        if leaves and wire.target in members:
            inner.connect(source, f"{wire.target}.{wire.input}")
            continue
        if is_new := wire[:2] not in ports:
            wish = wire.source if wire.output == "out" else wire.output
            port = ports[wire[:2]] = free_name(
                f"{wish}_out" if wish in members else wish, inner.blocks
            )
            inner.add(port, Outport.kind if leaves else Inport.kind)
            level = max([inner_height(wire) - 10, *(last + 50 for last in levels[leaves][-1:])])
            levels[leaves].append(level)
            inner.layout[port] = [bounds.right + 70 if leaves else bounds.left - 110, level]
        port = ports[wire[:2]]
        if leaves:
            changes[wire] = wire._replace(source=subsystem, output=port)
            if is_new:
                inner.connect(source, f"{port}.in")
        else:
            inner.connect(f"{port}.out", f"{wire.target}.{wire.input}")
            if is_new:
                changes[wire] = wire._replace(target=subsystem, input=port)
    replace_wires(edit.sheet, changes)


def ungroup(edit: SheetEdit, subsystem: str) -> Selection:
    """Returns what came out."""
    sheet, inside = edit.sheet, SheetEdit(edit.scene, join_path(edit.path, subsystem))
    inner = inside.sheet
    members = [name for name, spec in inner.blocks.items() if spec["type"] not in PORT_KINDS]
    taken = edit.names_in_use()
    for index, name in enumerate(members):
        if name in sheet.blocks:
            members[index] = free_name(name, taken | set(inner.blocks))
            inside.rename(name, members[index])
    wires = _joined_wires(sheet, inner, subsystem, set(members))
    everything = Selection.of(members, notes=range(len(inside.notes)))
    if members:
        old = _bounds(edit, sheet_shapes(sheet), [subsystem])
        new = _bounds(inside, sheet_shapes(inner), members)
        dx, dy = (snap((old[i] + old[i + 2] - new[i] - new[i + 2]) / 2) for i in (0, 1))
        inside.move(everything, dx, dy)
    order = [n for name in sheet.blocks for n in (members if name == subsystem else [name])]
    for name in members:
        edit.retarget_sliders(f"{subsystem}/{name}", name)
        sheet.layout[name] = inner.layout[name]
    edit.delete(Selection.of([subsystem]))
    specs = inner.blocks | sheet.blocks
    sheet.data["blocks"] = {name: specs[name] for name in order}
    sheet.data["wires"] += map(str, wires)
    first_note = len(edit.notes)
    edit.notes.extend(inside.notes)
    _clear_of_others(edit, members)
    return Selection.of(members, notes=range(first_note, len(edit.notes)))


def _joined_wires(outer: Sheet, inner: Sheet, subsystem: str, members: set[str]) -> list[Wire]:
    """The wires that end inside the subsystem or come from it, each traced to its real source."""
    outer_sources = {wire.input: wire[:2] for wire in outer.wires if wire.target == subsystem}
    inner_sources = {wire.target: wire[:2] for wire in inner.wires if wire.target not in members}

    def origin(end: End | None, is_inside: bool) -> End | None:
        for _ in range(2 * len(inner.blocks) + 2):  # the ports may be wired in a circle
            if end is None or (end[0] in members if is_inside else end[0] != subsystem):
                return end
            end = outer_sources.get(end[0]) if is_inside else inner_sources.get(end[1])
            is_inside = not is_inside
        return None

    ends = [(wire, True) for wire in inner.wires if wire.target in members]
    ends += [(wire, False) for wire in outer.wires if wire.source == subsystem != wire.target]
    return [
        Wire(*source, *wire[2:])
        for wire, is_inside in ends
        if (source := origin(wire[:2], is_inside))
    ]


def _clear_of_others(edit: SheetEdit, names: Collection[str]) -> None:
    """If these blocks cover others, push those aside: each to the side that it is on."""
    shapes = sheet_shapes(edit.sheet)
    boxes = {name: shape.footprint(edit.place(name)) for name, shape in shapes.items()}
    others = {name: box for name, box in boxes.items() if name not in names}
    if not any(boxes[name].meets(box) for name in names for box in others.values()):
        return
    own = Box.around(boxes[name] for name in names)
    level = {
        name: box for name, box in others.items() if box.top < own.bottom and own.top < box.bottom
    }
    left = {name for name, box in others.items() if box.left + box.right < own.left + own.right}
    to_left = [own.left - 40 - box.right for name, box in level.items() if name in left]
    to_right = [own.right + 40 - box.left for name, box in level.items() if name not in left]
    edit.move(Selection.of(left), min([0, *to_left]), 0)
    edit.move(Selection.of(others.keys() - left), max([0, *to_right]), 0)
