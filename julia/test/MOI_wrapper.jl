# LoRADS.Optimizer, under MathOptInterface's own tests and a few of ours.

module TestOptimizer

using LinearAlgebra
using Test

import LoRADS
import MathOptInterface as MOI

const Triangle = MOI.PositiveSemidefiniteConeTriangle

function optimizer()::MOI.ModelLike
    model = MOI.Utilities.CachingOptimizer(
        MOI.Utilities.UniversalFallback(MOI.Utilities.Model{Float64}()),
        MOI.instantiate(LoRADS.Optimizer; with_bridge_type = Float64),
    )
    MOI.set(model, MOI.Silent(), true)
    MOI.set(model, MOI.RawOptimizerAttribute("phase2Tol"), 1e-8)
    return model
end

const CONFIG = MOI.Test.Config(;
    atol = 1e-3,
    rtol = 1e-3,
    exclude = Any[MOI.ConstraintBasisStatus, MOI.VariableBasisStatus],
)

"""
Maximise 10 − 2·X₁₂ with X₁₁ = 4, X₂₂ = 9 and X ⪰ 0, where X is a matrix variable, a copy of free
variables, or twice them. The last reaches the library in its conic form.
"""
function pair(way::Symbol)::NamedTuple
    model = MOI.Utilities.UniversalFallback(MOI.Utilities.Model{Float64}())
    x = MOI.add_variables(model, 3)
    X = (way == :twice ? 2.0 : 1.0) .* x
    misses = MOI.Utilities.vectorize([X[1] - 4.0, X[3] - 9.0])
    diagonal = MOI.add_constraint(model, misses, MOI.Zeros(2))
    f = way == :variable ? MOI.VectorOfVariables(x) : MOI.Utilities.vectorize(X)
    cone = MOI.add_constraint(model, f, Triangle(2))
    MOI.set(model, MOI.ObjectiveSense(), MOI.MAX_SENSE)
    MOI.set(model, MOI.ObjectiveFunction{MOI.ScalarAffineFunction{Float64}}(), 10.0 - 2.0 * X[2])
    return (; model, x, diagonal, cone)
end

function solved(source::MOI.ModelLike; settings...)::Tuple
    model = LoRADS.Optimizer()
    MOI.set(model, MOI.Silent(), true)
    for (name, value) in settings
        MOI.set(model, MOI.RawOptimizerAttribute(String(name)), value)
    end
    return model, first(MOI.optimize!(model, source))
end

iterations(model::LoRADS.Optimizer)::Int = LoRADS.info(MOI.get(model, MOI.RawSolver())).iterations

@testset verbose = true "LoRADS.Optimizer" begin
    @testset "MOI.Test" begin
        MOI.Test.runtests(optimizer(), CONFIG)
    end

    @testset "a matrix as a $way" for way in (:variable, :copy, :twice)
        (; model, x, diagonal, cone) = pair(way)
        solver, map = solved(model; phase2Tol = 1e-8)
        @test MOI.get(solver, MOI.ObjectiveValue()) ≈ 22 atol = 1e-5
        R = MOI.get(solver, LoRADS.Factor(), map[cone])
        @test R * R' ≈ [4 -6; -6 9] atol = 1e-5
        @test MOI.get(solver, MOI.ConstraintDual(), map[cone]) ≈ [3 / 2, 1, 2 / 3] atol = 1e-3
        rows = length(LoRADS.multipliers(MOI.get(solver, MOI.RawSolver())))
        @test rows == (way == :twice ? 3 : 2)

        for (primal, dual) in ((true, false), (false, true), (true, true))
            start = [4, -6, 9] / (way == :twice ? 2 : 1)
            MOI.set.(model, MOI.VariablePrimalStart(), x, primal ? start : nothing)
            for (index, w) in (diagonal => [-3 / 2, -2 / 3], cone => [3 / 2, 1, 2 / 3])
                MOI.set(model, MOI.ConstraintDualStart(), index, dual ? w : nothing)
            end
            solver, _ = solved(model)
            @test MOI.get(solver, MOI.TerminationStatus()) == MOI.OPTIMAL
            @test (iterations(solver) == 0) == (primal && dual)
        end
    end

    @testset "bounds on entries, finite or not, beside a $way" for way in (:variable, :twice)
        (; model, x) = pair(way)
        scale = way == :twice ? 2 : 1
        lower = MOI.add_constraint(model, x[2], MOI.GreaterThan(-1.0))
        upper = MOI.add_constraint(model, x[2], MOI.LessThan(Inf))
        solver, map = solved(model)
        @test MOI.get(solver, MOI.ObjectiveValue()) ≈ 10 + 2scale atol = 1e-3
        @test MOI.get(solver, MOI.ConstraintDual(), map[lower]) ≈ 2scale atol = 1e-3
        @test MOI.get(solver, MOI.ConstraintPrimal(), map[upper]) ≈ -1 atol = 1e-3
    end

    @testset "exponential and power cones beside a $way" for way in (:variable, :twice)
        (; model) = pair(way)
        u, cone = MOI.add_constrained_variables(model, MOI.ExponentialCone())
        v, _ = MOI.add_constrained_variables(model, MOI.PowerCone(0.25))
        MOI.add_constraint.(model, [u[2:3]; v[1:2]], MOI.EqualTo.([1.0, exp(2), 16, 1]))
        MOI.set(model, MOI.ObjectiveFunction{MOI.ScalarAffineFunction{Float64}}(), 1.0u[1] + v[3])
        solver, map = solved(model; phase2Tol = 1e-8)
        @test [MOI.get(solver, MOI.VariablePrimal(), map[x]) for x in (u[1], v[3])] ≈ [2, 2] atol = 1e-5
        @test MOI.get(solver, MOI.ConstraintDual(), map[cone]) ≈ [-1, 1, exp(-2)] atol = 1e-3
    end

    @testset "the factor and the solver pass through bridges" begin
        (; model, cone) = pair(:variable)
        MOI.add_constrained_variables(model, MOI.HermitianPositiveSemidefiniteConeTriangle(2))
        bridged = optimizer()
        map = MOI.copy_to(bridged, model)
        MOI.optimize!(bridged)
        R = MOI.get(bridged, LoRADS.Factor(), map[cone])
        @test R * R' ≈ [4 -6; -6 9] atol = 1e-5
        @test (:semidefinite => 4) in LoRADS.blocks(MOI.get(bridged, MOI.RawSolver()))
    end

    @testset "an ending without a proof claims nothing" begin
        solver, _ = solved(pair(:variable).model; timeSecLimit = 0)
        @test MOI.get(solver, MOI.TerminationStatus()) == MOI.TIME_LIMIT
        @test MOI.get(solver, MOI.PrimalStatus()) == MOI.UNKNOWN_RESULT_STATUS
        @test MOI.get(solver, MOI.ObjectiveBound()) == Inf
    end

    @testset "raw attributes" begin
        model, method = LoRADS.Optimizer(), MOI.RawOptimizerAttribute("method")
        MOI.set(model, method, "interior")
        @test_throws LoRADS.Error MOI.set(model, method, "simplex")
        MOI.empty!(model)
        @test MOI.get(model, method) == "interior"
        @test MOI.get(model, MOI.RawOptimizerAttribute("ignoreRoundingRows"))
        unknown = MOI.RawOptimizerAttribute("phase2tl")
        @test !MOI.supports(model, unknown)
        @test_throws MOI.UnsupportedAttribute MOI.set(model, unknown, 1)
    end
end

end
