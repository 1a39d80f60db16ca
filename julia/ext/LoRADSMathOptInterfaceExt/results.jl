# The library's solution in the terms of MathOptInterface.

const TERMINATIONS = (
    optimal = MOI.OPTIMAL,
    primal_infeasible = MOI.INFEASIBLE,
    dual_infeasible = MOI.DUAL_INFEASIBLE,
    primal_feasible = MOI.SLOW_PROGRESS,
    stalled = MOI.SLOW_PROGRESS,
    iteration_limit = MOI.ITERATION_LIMIT,
    time_limit = MOI.TIME_LIMIT,
    interrupted = MOI.INTERRUPTED,
)

status(model::Optimizer)::Symbol = model.info === nothing ? :not_solved : model.info.status

MOI.get(model::Optimizer, ::MOI.RawStatusString) = String(status(model))
MOI.get(model::Optimizer, ::MOI.ResultCount) = model.info === nothing ? 0 : 1
MOI.get(model::Optimizer, ::MOI.SolveTimeSec) = model.info === nothing ? NaN : model.info.seconds
MOI.get(model::Optimizer, ::MOI.RelativeGap) = model.info === nothing ? NaN : model.info.gap

function MOI.get(model::Optimizer, ::MOI.TerminationStatus)
    model.info === nothing && return MOI.OPTIMIZE_NOT_CALLED
    return get(TERMINATIONS, status(model), MOI.OTHER_ERROR)
end

function MOI.get(model::Optimizer, attribute::Union{MOI.PrimalStatus,MOI.DualStatus})
    attribute.result_index == 1 && model.info !== nothing || return MOI.NO_SOLUTION
    is_primal, ending = attribute isa MOI.PrimalStatus, status(model)
    if ending in (:primal_infeasible, :dual_infeasible)
        has_ray = is_primal == (ending == :dual_infeasible)
        return has_ray ? MOI.INFEASIBILITY_CERTIFICATE : MOI.NO_SOLUTION
    end
    (ending == :optimal || is_primal && ending == :primal_feasible) && return MOI.FEASIBLE_POINT
    # A small error is not a proof: a small row may still be far off in its own units.
    error = is_primal ? model.info.primal_error : model.info.dual_error
    is_near = error <= LoRADS.setting(model.solver, :phase2Tol)
    return is_near ? MOI.NEARLY_FEASIBLE_POINT : MOI.UNKNOWN_RESULT_STATUS
end

function MOI.get(model::Optimizer, attribute::MOI.ObjectiveValue)
    MOI.check_result_index_bounds(model, attribute)
    return model.info.primal_objective
end

function MOI.get(model::Optimizer, attribute::MOI.DualObjectiveValue)
    MOI.check_result_index_bounds(model, attribute)
    return model.info.dual_objective
end

# Without a proof, the dual objective bounds nothing.
function MOI.get(model::Optimizer, ::MOI.ObjectiveBound)
    status(model) == :optimal && return model.info.dual_objective
    return model.program !== nothing && model.program.maximises ? Inf : -Inf
end

"z = (x, Ax + b). A ray has no b."
function primal(model::Optimizer)::Vector{Float64}
    if model.z === nothing
        (; A, b) = model.program
        x = read_x(model.solver, model.program, model.form)
        model.z = [x; A * x + (status(model) == :dual_infeasible ? zero(b) : b)]
    end
    return model.z
end

"w = (Px + c − Aᵀλ, λ), with each entry off a diagonal halved. A ray has no objective."
function dual(model::Optimizer)::Vector{Float64}
    if model.w === nothing
        (; P, A, c, copies) = model.program
        gradient = iszero(P) ? c : P * primal(model)[variables(model.program)] + c
        λ = read_multipliers(model.solver, model.program, model.form)
        model.w = [(status(model) == :primal_infeasible ? zero(c) : gradient) - A' * λ; λ] ./ copies
    end
    return model.w
end

span_of(model::Optimizer, index::MOI.ConstraintIndex)::Span = model.program.constraints[index]

function MOI.get(model::Optimizer, attribute::MOI.VariablePrimal, variable::MOI.VariableIndex)
    MOI.check_result_index_bounds(model, attribute)
    return primal(model)[variable.value]
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintPrimal, index::Constraint)
    MOI.check_result_index_bounds(model, attribute)
    return primal(model)[span_of(model, index).range]
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintDual, index::Constraint)
    MOI.check_result_index_bounds(model, attribute)
    return dual(model)[span_of(model, index).range]
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintPrimal, index::BoundIndex)
    MOI.check_result_index_bounds(model, attribute)
    return primal(model)[index.value]
end

function MOI.get(model::Optimizer, attribute::MOI.ConstraintDual, index::BoundIndex)
    MOI.check_result_index_bounds(model, attribute)
    return direction(index) * dual(model)[only(span_of(model, index).range)]
end

"""
    LoRADS.Factor(result_index = 1)

An attribute of a semidefinite variable or constraint: the matrix R for which its value is `R * R'`.
In JuMP, `get_attribute(VariableInSetRef(X), LoRADS.Factor())`.
"""
struct Factor <: MOI.AbstractConstraintAttribute
    result_index::Int
    Factor(result_index::Int = 1) = new(result_index)
end

MOI.is_set_by_optimize(::Factor) = true

function MOI.get(
    model::Optimizer, attribute::Factor,
    index::MOI.ConstraintIndex{<:SupportedFunction,MOI.PositiveSemidefiniteConeTriangle},
)
    MOI.check_result_index_bounds(model, attribute)
    span = span_of(model, index)
    isempty(span.range) && return zeros(0, 0)
    if model.form isa StandardForm
        return LoRADS.factor(model.solver, findfirst(==(span), blocks(model.program)))
    end
    # In the conic form the library has factored the dual matrix, not this one.
    matrix = LinearAlgebra.Symmetric(unpack(span, primal(model)[span.range]))
    values, vectors = LinearAlgebra.eigen(matrix)
    kept = reverse(findall(>(side(span) * eps(last(values))), values))
    return vectors[:, kept] .* sqrt.(values[kept])'
end
