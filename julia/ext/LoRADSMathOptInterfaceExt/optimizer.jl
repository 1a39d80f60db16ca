# The optimizer, its attributes, and what it takes.

"""
    LoRADS.Optimizer()

lorads for JuMP and MathOptInterface: `Model(LoRADS.Optimizer)`. Every setting of the library is a
raw attribute, as in `set_attribute(model, "phase2Tol", 1e-7)`.
"""
mutable struct Optimizer <: MOI.AbstractOptimizer
    solver::LoRADS.Solver
    # Those that differ from the library's own. They outlive the solver, which `empty!` replaces.
    settings::Dict{Symbol,Any}
    program::Union{Program,Nothing}
    form::Union{StandardForm,ConicForm}
    info::Union{NamedTuple,Nothing}
    # The solution, read from the library when it is first asked for.
    z::Union{Vector{Float64},Nothing}
    w::Union{Vector{Float64},Nothing}

    function Optimizer()
        # MathOptInterface's default is no time limit.
        settings = Dict{Symbol,Any}(:timeSecLimit => Inf, :ignoreRoundingRows => true)
        solver = LoRADS.Solver(; verbose = true, settings...)
        return new(solver, settings, nothing, ConicForm(), nothing, nothing, nothing)
    end
end

Base.summary(io::IO, ::Optimizer) = print(io, "LoRADS.Optimizer")

MOI.is_empty(model::Optimizer) = model.program === nothing

function MOI.empty!(model::Optimizer)
    former = model.solver
    model.solver = LoRADS.Solver(; former.verbose, model.settings...)
    model.program = model.info = model.z = model.w = nothing
    # The garbage collector does not know how much memory this holds.
    return finalize(former)
end

MOI.get(::Optimizer, ::MOI.SolverName) = "LoRADS"
MOI.get(::Optimizer, ::MOI.SolverVersion) = "v$(LoRADS.version())"
MOI.get(model::Optimizer, ::MOI.RawSolver) = model.solver

# The layers above an optimizer translate the indices in what it returns. A solver holds none.
MOI.Utilities.map_indices(::Any, ::MOI.RawSolver, solver::LoRADS.Solver) = solver
MOI.Utilities.substitute_variables(::Function, solver::LoRADS.Solver) = solver

MOI.supports(::Optimizer, ::MOI.Silent) = true
MOI.get(model::Optimizer, ::MOI.Silent) = !model.solver.verbose

function MOI.set(model::Optimizer, ::MOI.Silent, silent::Bool)
    model.solver.verbose = !silent
    return
end

"The library's complaint if it has no setting of this name, and otherwise `nothing`."
function unknown_setting(model::Optimizer, name::String)::Union{String,Nothing}
    try
        LoRADS.setting(model.solver, name)
    catch failure
        failure isa LoRADS.Error && failure.code == :name && return failure.message
        rethrow()
    end
    return nothing
end

function known_name(model::Optimizer, attribute::MOI.RawOptimizerAttribute)::Symbol
    complaint = unknown_setting(model, attribute.name)
    complaint === nothing || throw(MOI.UnsupportedAttribute(attribute, complaint))
    return Symbol(attribute.name)
end

MOI.supports(model::Optimizer, attribute::MOI.RawOptimizerAttribute) =
    unknown_setting(model, attribute.name) === nothing

MOI.get(model::Optimizer, attribute::MOI.RawOptimizerAttribute) =
    LoRADS.setting(model.solver, known_name(model, attribute))

function MOI.set(model::Optimizer, attribute::MOI.RawOptimizerAttribute, value)
    name = known_name(model, attribute)
    LoRADS.set!(model.solver, name, value)
    model.settings[name] = value
    return
end

# Each with its setting, and the value of that setting for `nothing`.
const Limit = Union{MOI.TimeLimitSec,MOI.NumberOfThreads}
setting_of(::MOI.TimeLimitSec) = MOI.RawOptimizerAttribute("timeSecLimit"), Inf
setting_of(::MOI.NumberOfThreads) = MOI.RawOptimizerAttribute("threads"), 0

MOI.supports(::Optimizer, ::Limit) = true

function MOI.get(model::Optimizer, limit::Limit)
    setting, unlimited = setting_of(limit)
    value = MOI.get(model, setting)
    return value == unlimited ? nothing : value
end

function MOI.set(model::Optimizer, limit::Limit, value::Union{Real,Nothing})
    setting, unlimited = setting_of(limit)
    return MOI.set(model, setting, something(value, unlimited))
end

const Constraint = MOI.ConstraintIndex{<:SupportedFunction,<:SupportedSet}
const BoundIndex = MOI.ConstraintIndex{MOI.VariableIndex,<:Bound}
const ConstraintStart = Union{MOI.ConstraintPrimalStart,MOI.ConstraintDualStart}

MOI.supports_constraint(::Optimizer, ::Type{<:SupportedFunction}, ::Type{<:SupportedSet}) = true
MOI.supports_constraint(::Optimizer, ::Type{MOI.VariableIndex}, ::Type{<:Bound}) = true
MOI.supports(::Optimizer, ::Union{MOI.ObjectiveSense,Objective}) = true
MOI.supports(::Optimizer, ::MOI.VariablePrimalStart, ::Type{MOI.VariableIndex}) = true
MOI.supports(::Optimizer, ::ConstraintStart, ::Type{<:Union{Constraint,BoundIndex}}) = true

"Throws if `source` has anything that would be lost. Names do not matter to a solve."
function check_supported(model::Optimizer, source::MOI.ModelLike)::Nothing
    function check(list::MOI.AbstractModelAttribute, owner::Type...)
        for attribute in MOI.get(source, list)
            attribute isa Union{MOI.Name,MOI.VariableName,MOI.ConstraintName} && continue
            MOI.supports(model, attribute, owner...) || throw(MOI.UnsupportedAttribute(attribute))
        end
    end
    check(MOI.ListOfModelAttributesSet())
    check(MOI.ListOfVariableAttributesSet(), MOI.VariableIndex)
    for (F, S) in MOI.get(source, MOI.ListOfConstraintTypesPresent())
        MOI.supports_constraint(model, F, S) || throw(MOI.UnsupportedConstraint{F,S}())
        check(MOI.ListOfConstraintAttributesSet{F,S}(), MOI.ConstraintIndex{F,S})
    end
    return
end

function MOI.copy_to(model::Optimizer, source::MOI.ModelLike)
    MOI.empty!(model)
    check_supported(model, source)
    program, map = read_program(source)
    model.form = choose_form(program)
    load!(model.solver, program, model.form)
    sense = program.maximises ? :maximise : :minimise
    LoRADS.report_objective_as!(model.solver, sense, program.constant)
    model.program = program
    return map
end

function MOI.optimize!(model::Optimizer)
    MOI.is_empty(model) && MOI.copy_to(model, MOI.Utilities.Model{Float64}())
    model.info = model.z = model.w = nothing
    start!(model.solver, model.program, model.form)
    model.info = LoRADS.solve!(model.solver)
    return
end
