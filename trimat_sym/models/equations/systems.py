"""From a system to its solution: one formula where that will do, and else one in parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Basic, Expr, Matrix, Rel, S

from ...formula.composite import Composite, Piece, cells_of
from ...formula.formula import Formula, read_out
from ...formula.readout import Readout
from ...formula.result import Caption, Result
from ...spectrum.system import System, state
from .boundary import Start, initial_states, periodic_states, starting_point
from .courses import Course, is_open, response
from .schedules import Schedule


def solve_system(system: System) -> Result:
    """A column of the states that are not hidden, and then the outputs."""
    system.assumptions.require_constant({*system.states, system.time.name})
    start = starting_point(system)
    if start.others and (periodic := periodic_states(system, start)):
        return _composite(system, *periodic, [])
    course = Course(schedule := Schedule(system, start.time))
    initial, needs = initial_states(start, course)
    if schedule.is_empty and not is_open(initial):
        whole = response(schedule.stages[0], system.time, list(initial), system.discrete)
        if isinstance(whole, Formula) and (rows := _with_linear_rows(system, whole)):
            return rows
        return _composite(system, course, [course.add(whole, None)], needs)
    stable = _chained(system, schedule, start)
    return _composite(system, course, course.states(initial), needs, stable)


def substituted(result: Result, values: Mapping[Expr, Expr]) -> Result:
    """As `subs`, but a system is solved anew: its times may now come in another order."""
    system = result.origin if isinstance(result, Composite) else None
    if system is None or any(x.has(system.time) for x in values.values()):
        return result.subs(values)
    others = {x: value for x, value in values.items() if x != system.time}
    if system.time in values and values[system.time].has(*others):
        return result.subs(values)
    if others:
        symbols = (result.symbols - others.keys()).union(*(x.free_symbols for x in others.values()))
        result = _captioned(solve_system(system.subs(others)), result.caption.subs(others), symbols)
    return result.subs({system.time: values[system.time]}) if system.time in values else result


def without_outputs(result: Result) -> Result:
    """The rows of the states alone, with only the symbols that these need."""
    caption, rows = result.caption, result.shape[0] - result.caption.outputs
    if not caption.outputs or not rows:
        return result
    caption = replace(caption, states=caption.states and caption.states[:rows], outputs=0)
    if isinstance(result, Formula) and result.readout:
        readout = result.readout._replace(rows=result.readout.rows[:rows])
        return Formula(result.spectrum, result.f, readout, caption)
    if not isinstance(result, Composite):
        return result
    if result.origin:
        return _captioned(solve_system(replace(result.origin, outputs=())), caption, frozenset())
    pieces = [
        x._replace(cells={p: y for p, y in x.cells.items() if p[0] < rows}) for x in result.pieces
    ]
    stable = result.stable and without_outputs(result.stable)
    return Composite((rows, 1), caption, result.parts, pieces, result.needs, stable)


def _captioned(result: Result, caption: Caption, symbols: frozenset[Expr]) -> Result:
    """The same entries under another caption, with at least these symbols."""
    if isinstance(result, Composite):
        x = result
        return Composite(x.shape, caption, x.parts, x.pieces, x.needs, x.stable, x.origin, symbols)
    assert isinstance(result, Formula)
    return Formula(result.spectrum, result.f, result.readout, caption)


def _chained(system: System, schedule: Schedule, start: Start) -> Result | None:
    """The form for doubles, if inputs switch: after one has stopped, its responses would cancel."""
    if schedule.rates_vary or len({tuple(x.forcing) for x in schedule.stages}) == 1:
        return None
    course = Course(schedule, chained=True)
    initial, needs = initial_states(start, course)
    return _composite(system, course, course.states(initial), needs)


def _rows(system: System) -> list[Expr]:
    shown = [state(n) for n in range(len(system.states)) if n not in system.hidden]
    return [*shown, *(x for _, x in system.outputs)]


def _caption(system: System) -> Caption:
    shown = [x for n, x in enumerate(system.states) if n not in system.hidden]
    return Caption(
        (*shown, *(name for name, _ in system.outputs)),
        system.time,
        assumptions=system.assumptions,
        outputs=len(system.outputs),
        discrete=system.discrete,
    )


def _with_linear_rows(system: System, whole: Formula) -> Formula | None:
    """Outputs that are constant combinations of the states are just more rows of the readout."""
    if not (system.outputs or system.hidden):
        return whole
    states = {state(n): n for n in range(len(system.states))}
    rows = []
    for row in _rows(system):
        weights = {n: row.diff(x) for x, n in states.items() if row.has(x)}
        constant = not any(x.has(system.time, *states) for x in weights.values())
        if not constant or row.xreplace(dict.fromkeys(states, S.Zero)) != 0:
            return None
        rows.append({n: x for n, x in weights.items() if x != 0})
    assert whole.readout
    readout = Readout(tuple(rows), whole.readout.columns)
    return read_out(whole.spectrum.source.given, whole.f, readout, _caption(system))


def _composite(
    system: System,
    course: Course,
    states: Sequence[Matrix],
    needs: Sequence[Basic],
    stable: Result | None = None,
) -> Composite:
    schedule, rows = course.schedule, Matrix(_rows(system))
    starts = [x.start for x in schedule.stages]
    pieces = [
        Piece(cells_of(rows.xreplace({state(n): x for n, x in enumerate(column)})), until)
        for column, until in zip(states, [*starts[1:], None], strict=True)
    ]
    needs = [*schedule.needs, *needs]
    if schedule.begins and not (system.time - starts[0]).is_nonnegative:
        needs.insert(0, Rel(system.time, starts[0], ">=", evaluate=False))
    needs, symbols = list(dict.fromkeys(needs)), system.symbols
    return Composite(
        (len(rows), 1), _caption(system), course.parts, pieces, needs, stable, system, symbols
    )
