"""A failure of the solver has a second method or a cause."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import sparse

from emm import solver
from emm.errors import InfeasibleError, SolveError
from emm.solver import LinearProgram, Solver

# Two plants of 60 MW, at $10 and $30, serve 80 MW.
PLANTS = LinearProgram(
    cost=np.array([10.0, 30]),
    lower=np.zeros(2),
    upper=np.full(2, 60.0),
    matrix=sparse.csc_array(np.ones((1, 2))),
    row_lower=np.array([80.0]),
    row_upper=np.array([80.0]),
)


def test_the_users_own_models_solve_before_and_after():
    for threads in (2, 3):
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", threads)
        own.maximize(own.addVariable(ub=5))
        assert own.getObjectiveValue() == 5
        assert Solver({}).solve(PLANTS, "Plants").objective == 1200


@pytest.mark.parametrize("failures", [1, 2, 3])
def test_a_linear_program_is_tried_by_three_methods(monkeypatch, failures):
    run, methods = solver._run, []

    def failing(highs):
        methods.append((highs.getOptions().solver, highs.getOptions().presolve))
        return run(highs) if len(methods) > failures else highspy.HighsModelStatus.kNotset

    monkeypatch.setattr(solver, "_run", failing)
    if failures == 3:
        with pytest.raises(SolveError, match="Plants was not solved: every method met numerical trouble"):
            Solver({}).solve(PLANTS, "Plants")
    else:
        assert Solver({}).solve(PLANTS, "Plants").duals == pytest.approx([30])
    assert len(set(methods)) == min(failures + 1, 3)


@pytest.mark.parametrize("rise", [1e-5, 1])
def test_the_second_method_for_quadratic_programs(monkeypatch, rise):
    monkeypatch.setattr(solver, "_QP_REGULARISATIONS", ())
    curved = replace(PLANTS, cost=np.full(2, 20.0), curvature=sparse.csc_array(np.diag([3.0, 5]) * rise))
    found = Solver({}).solve(curved, "Plants")
    assert found.x == pytest.approx([50, 30], abs=1e-4)
    assert found.duals == pytest.approx([20 + 150 * rise], abs=1e-7)
    with pytest.raises(InfeasibleError):
        Solver({}).solve(replace(curved, upper=np.full(2, 30.0)), "Plants")


def test_a_program_with_no_choices():
    empty = replace(
        PLANTS, **dict.fromkeys(("cost", "lower", "upper"), np.zeros(0)), matrix=PLANTS.matrix[:, :0]
    )
    assert Solver({}).solve(replace(empty, row_lower=np.zeros(1)), "Plants").objective == 0
    with pytest.raises(InfeasibleError):
        Solver({}).solve(empty, "Plants")


def test_a_number_that_the_solver_cannot_take_is_the_cause():
    with pytest.raises(SolveError, match="undefined or far too large"):
        Solver({}).solve(replace(PLANTS, matrix=PLANTS.matrix * 1e30), "Plants")
