"""From the terms of a ground-motion model to the steps of a formula in the core.

A term that comes twice is computed once: so the IMTs of a model share their distance terms and their PGA on rock. A
product that only feeds a sum becomes one step with it. A value of a pair gives up its place after its last use, which
keeps the formula's values in cache.
"""

import hashlib
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk._core import Operation, Scope
from quakerisk.hazard.gmm.terms import Term, simplest

# The site columns of a field's models, by a digest of their values.
SharedColumns = dict[bytes, _core.SiteColumn]


class Operand(NamedTuple):
    scope: Scope
    number: int


class EquationResult(NamedTuple):
    """The `origin` of a term that a compiled equation gives. Its operands are the equation's inputs."""

    equation: str
    pga_row: tuple[float, ...]
    imt_row: tuple[float, ...]
    # The position of ln(median), τ or φ among `_core.PREDICTION_COLUMNS`.
    column: int


class _Step(NamedTuple):
    operation: Operation
    operands: tuple[Operand, ...]


class _Call(NamedTuple):
    """Results for several IMTs come from one call, if they agree in all of this."""

    equation: str
    pga_row: tuple[float, ...]
    inputs: tuple[Operand, ...]


_INPUT_COUNTS = {Scope.event: len(_core.SOURCE_COLUMNS), Scope.pair: len(_core.DISTANCE_COLUMNS)}
_RESULTS_PER_IMT = len(_core.PREDICTION_COLUMNS)
# Stands for the operands that an operation does not have.
_UNUSED = Operand(Scope.constant, 0)


def native_formula(
    results: Sequence[Any], distances: Sequence[bool], between_event_share: float, shared_columns: SharedColumns
) -> _core.GroundMotionModel:
    """`results` are ln(median), τ and φ of each IMT in turn. `distances` tells which of the core's they use."""
    record = _Record(shared_columns)
    operands = [record.operand(result) for result in results]
    record.fuse_products(operands)
    places = _Places(record, operands)
    return _core.GroundMotionModel.of_formula(
        record.constants,
        record.site_columns,
        record.value_counts[Scope.event],
        places.pair_value_count,
        distances,
        places.packed_steps(Scope.event),
        places.calls,
        places.packed_steps(Scope.pair),
        np.array([places.of(operand) for operand in operands]),
        between_event_share,
    )


class _Record:
    """Every distinct value, numbered within its scope, and the step or call that makes it."""

    def __init__(self, shared_columns: SharedColumns) -> None:
        self.constants = [0.0]
        self.site_columns: list[_core.SiteColumn] = []
        self.value_counts = dict(_INPUT_COUNTS)
        # In an order in which they can be taken.
        self.steps: dict[Operand, _Step] = {}
        # For each call and row of coefficients, the results that are used, by their columns.
        self.calls: dict[_Call, dict[tuple[float, ...], dict[int, Operand]]] = {}
        self._shared_columns = shared_columns
        self._by_content: dict[Hashable, Operand] = {}
        self._by_identity: dict[int, Operand] = {}

    def operand(self, value: Any) -> Operand:
        value = simplest(value)
        if isinstance(value, float):
            return self._constants((value,))
        if not isinstance(value, Term):
            return self._site_column(value)
        if id(value) not in self._by_identity:
            self._by_identity[id(value)] = self._term(value)
        return self._by_identity[id(value)]

    def fuse_products(self, results: Sequence[Operand]) -> None:
        uses = Counter(results)
        uses.update(operand for step in self.steps.values() for operand in step.operands)
        uses.update(operand for call in self.calls for operand in call.inputs)

        def is_spare_product(operand: Operand, scope: Scope) -> bool:
            is_product = operand in self.steps and self.steps[operand].operation == Operation.multiply
            return is_product and operand.scope == scope and uses[operand] == 1

        for result, step in list(self.steps.items()):
            if step.operation == Operation.add:
                for product, addend in (step.operands[::-1], step.operands):
                    if is_spare_product(product, result.scope):
                        factors = self.steps.pop(product).operands
                        self.steps[result] = _Step(Operation.multiply_add, (*factors, addend))
                        break

    def _constants(self, numbers: tuple[float, ...]) -> Operand:
        """The first of them."""
        if numbers not in self._by_content:
            self._by_content[numbers] = Operand(Scope.constant, len(self.constants))
            self.constants += numbers
        return self._by_content[numbers]

    def _site_column(self, values: Any) -> Operand:
        in_single_precision = values.astype(np.float32)
        digest = hashlib.blake2b(in_single_precision.data).digest()
        if digest not in self._shared_columns:
            self._shared_columns[digest] = _core.SiteColumn(in_single_precision)
        if digest not in self._by_content:
            self._by_content[digest] = Operand(Scope.site, len(_core.SITE_COLUMNS) + len(self.site_columns))
            self.site_columns.append(self._shared_columns[digest])
        return self._by_content[digest]

    def _term(self, term: Term) -> Operand:
        origin: Any = term.origin
        if isinstance(origin, int):
            return Operand(term.scope, origin)
        operands = tuple(map(self.operand, term.operands))
        if term.operation is None:
            return self._equation_result(origin, operands)
        if term.operation == Operation.look_up:
            operands = (self._constants(origin), *operands, self.operand(len(origin)))
        step = _Step(term.operation, operands)
        if step not in self._by_content:
            result = self._by_content[step] = self._new_value(term.scope)
            self.steps[result] = step
        return self._by_content[step]

    def _equation_result(self, origin: EquationResult, inputs: tuple[Operand, ...]) -> Operand:
        by_row = self.calls.setdefault(_Call(origin.equation, origin.pga_row, inputs), {})
        by_column = by_row.setdefault(origin.imt_row, {})
        if origin.column not in by_column:
            by_column[origin.column] = self._new_value(Scope.pair)
        return by_column[origin.column]

    def _new_value(self, scope: Scope) -> Operand:
        self.value_counts[scope] += 1
        return Operand(scope, self.value_counts[scope] - 1)


class _Places:
    """Where the core keeps each value of a pair: first the distances, then the calls' results, and then the rest."""

    def __init__(self, record: _Record, results: Sequence[Operand]) -> None:
        self._steps = record.steps
        self._places: dict[Operand, int] = {}
        self.pair_value_count = _INPUT_COUNTS[Scope.pair]
        self.calls = [self._place_call(call, by_row) for call, by_row in record.calls.items()]
        self._place_steps(set(results))

    def of(self, operand: Operand) -> Operand:
        return Operand(operand.scope, self._places.get(operand, operand.number))

    def packed_steps(self, scope: Scope) -> list[int]:
        """The members of the core's `Step`, one step after the other."""
        numbers = []
        for result, (operation, operands) in self._steps.items():
            if result.scope == scope:
                numbers += [operation, self.of(result).number]
                for operand in (*operands, _UNUSED, _UNUSED)[:3]:
                    numbers += self.of(operand)
        return numbers

    def _place_call(self, call: _Call, by_row: dict[tuple[float, ...], dict[int, Operand]]) -> _core.EquationCall:
        first_result = self.pair_value_count
        for by_column in by_row.values():
            for column, result in by_column.items():
                self._places[result] = self.pair_value_count + column
            self.pair_value_count += _RESULTS_PER_IMT
        return _core.EquationCall(call.equation, [call.pga_row, *by_row], np.array(call.inputs), first_result)

    def _place_steps(self, results: set[Operand]) -> None:
        pair_steps = {result: step for result, step in self._steps.items() if result.scope == Scope.pair}
        last_user = {operand: result for result, step in pair_steps.items() for operand in step.operands}
        free_places = []
        for result, step in pair_steps.items():
            for operand in dict.fromkeys(step.operands):
                if operand in pair_steps and last_user[operand] == result and operand not in results:
                    free_places.append(self._places[operand])
            if not free_places:
                free_places.append(self.pair_value_count)
                self.pair_value_count += 1
            self._places[result] = free_places.pop()
