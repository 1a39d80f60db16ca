# A model of MathOptInterface as plain arrays.

"""
Minimise ½xᵀPx + cᵀx, with each span of z = (x, Ax + b) in its cone.

A constraint on variables alone is a span of x, so that a matrix variable can stay a block of X.
Any other is a span of the rows. The duals w lie side by side with z.
"""
struct Program
    P::SparseArrays.SparseMatrixCSC{Float64,Int}
    c::Vector{Float64}
    A::SparseArrays.SparseMatrixCSC{Float64,Int}
    b::Vector{Float64}
    # The user's objective is the constant plus that, or minus that if it is maximised.
    maximises::Bool
    constant::Float64
    constraints::Dict{MOI.ConstraintIndex,Span}
    # The same as the library gets them: merged, in order, and with the free variables.
    spans::Vector{Span}
    # How many entries of its block each value of z stands for: 2 off a diagonal, and otherwise 1.
    copies::Vector{Float64}
    z_start::Union{Vector{Float64},Nothing}
    w_start::Union{Vector{Float64},Nothing}
end

variables(program::Program)::UnitRange{Int} = 1:length(program.c)
rows(program::Program)::UnitRange{Int} = length(program.c) .+ (1:length(program.b))

const Quadratic = MOI.ScalarQuadraticFunction{Float64}
const Objective = MOI.ObjectiveFunction{<:Union{MOI.ScalarAffineFunction{Float64},Quadratic}}

"The variables that `f` merely lists, or `nothing`."
listed_variables(f::MOI.VectorOfVariables) = f.variables

function listed_variables(f::MOI.VectorAffineFunction)
    is_plain((row, term)) = term.output_index == row && isone(term.scalar_term.coefficient)
    length(f.terms) == length(f.constants) || return nothing
    iszero(f.constants) && all(is_plain, enumerate(f.terms)) || return nothing
    return [term.scalar_term.variable for term in f.terms]
end

"Gives the `listed` variables the next columns, unless one is repeated or has its column already."
function claim!(column_of::Vector{Int}, listed::Vector{Int}, taken::Int)::Bool
    for (count, variable) in enumerate(listed)
        if column_of[variable] != 0
            column_of[listed[1:count-1]] .= 0
            return false
        end
        column_of[variable] = taken + count
    end
    return true
end

vector_function(source::MOI.ModelLike, index::MOI.ConstraintIndex) =
    MOI.get(source, MOI.ConstraintFunction(), index)

function vector_function(source::MOI.ModelLike, index::MOI.ConstraintIndex{MOI.VariableIndex})
    sign, bound = direction(index), MOI.constant(MOI.get(source, MOI.ConstraintSet(), index))
    term = MOI.ScalarAffineTerm(sign, MOI.VariableIndex(index.value))
    return MOI.VectorAffineFunction([MOI.VectorAffineTerm(1, term)], [-sign * bound])
end

"Every constraint as (cone, index, function), in the order of `CONES`."
function list_constraints(source::MOI.ModelLike)::Vector{Tuple{Cone,Any,Any}}
    types = MOI.get(source, MOI.ListOfConstraintTypesPresent())
    return [
        (cone, index, vector_function(source, index)) for cone in CONES for (F, S) in types if
        vector_set(S) <: cone.set for index in MOI.get(source, MOI.ListOfConstraintIndices{F,S}())
    ]
end

"The program, and the map from the indices of `source` to its columns and constraints."
function read_program(source::MOI.ModelLike)::Tuple{Program,MOI.IndexMap}
    listed, constraints = MOI.get(source, MOI.ListOfVariableIndices()), list_constraints(source)
    n, map = length(listed), MOI.IndexMap()
    # The map numbers the variables as they are listed, until they have their columns.
    foreach(k -> map[listed[k]] = MOI.VariableIndex(k), 1:n)
    column_of, taken, m, spans = zeros(Int, n), 0, 0, Span[]
    for (cone, index, f) in constraints
        exponent = exponent_of(cone, source, index)
        count, own = MOI.output_dimension(f), cone.block === nothing ? nothing : listed_variables(f)
        if own !== nothing && claim!(column_of, numbers(map, own), taken)
            push!(spans, Span(cone, taken .+ (1:count), exponent))
            taken += count
        else
            push!(spans, Span(cone, n + m .+ (1:count), exponent))
            m += count
        end
    end
    column_of[findall(iszero, column_of)] = taken+1:n
    foreach(k -> map[listed[k]] = MOI.VariableIndex(column_of[k]), 1:n)
    span_of = Dict{MOI.ConstraintIndex,Span}()
    for (k, (_, index, _)) in enumerate(constraints)
        # A bound has the number of its variable.
        is_bound = index isa MOI.ConstraintIndex{MOI.VariableIndex}
        map[index] = typeof(index)(is_bound ? map[MOI.VariableIndex(index.value)].value : k)
        span_of[map[index]] = spans[k]
    end

    A, b = read_rows(constraints, spans, map, m, n)
    P, c, maximises, constant = read_objective(source, map, n)
    in_order = merged(sort!([spans; Span(FREE, taken+1:n)]; by = span -> first(span.range)))
    copies = ones(n + m)
    for span in filter(is_matrix, in_order)
        copies[span.range] = [i == j ? 1.0 : 2.0 for (i, j) in positions(span)]
    end
    starts = read_starts(source, map, span_of, A, b)
    return Program(P, c, A, b, maximises, constant, span_of, in_order, copies, starts...), map
end

numbers(map::MOI.IndexMap, listed::Vector{MOI.VariableIndex})::Vector{Int} =
    [map[variable].value for variable in listed]

function read_rows(constraints::Vector, spans::Vector{Span}, map::MOI.IndexMap, m::Int, n::Int)
    entries, b = (Int[], Int[], Float64[]), zeros(m)
    for ((_, _, f), span) in zip(constraints, spans)
        first(span.range) > n || continue
        affine = convert(MOI.VectorAffineFunction{Float64}, f)::MOI.VectorAffineFunction{Float64}
        own = span.range .- n
        # An inequality with an infinite constant always holds. Its row becomes 1 ≥ 0.
        is_absent = (span.cone.set == MOI.Nonnegatives) .& (affine.constants .== Inf)
        b[own] = ifelse.(is_absent, 1.0, affine.constants)
        for (; output_index, scalar_term) in affine.terms
            is_absent[output_index] && continue
            column = map[scalar_term.variable].value
            foreach(push!, entries, (own[output_index], column, scalar_term.coefficient))
        end
    end
    return SparseArrays.sparse(entries..., m, n), b
end

function read_objective(source::MOI.ModelLike, map::MOI.IndexMap, n::Int)
    c, sense = zeros(n), MOI.get(source, MOI.ObjectiveSense())
    given = filter(a -> a isa Objective, MOI.get(source, MOI.ListOfModelAttributesSet()))
    maximises, entries = sense == MOI.MAX_SENSE, (Int[], Int[], Float64[])
    is_absent = isempty(given) || sense == MOI.FEASIBILITY_SENSE
    f = is_absent ? zero(Quadratic) : convert(Quadratic, MOI.get(source, first(given)))::Quadratic
    sign = maximises ? -1.0 : 1.0
    for (; variable, coefficient) in f.affine_terms
        c[map[variable].value] += sign * coefficient
    end
    for (; variable_1, variable_2, coefficient) in f.quadratic_terms
        i, j = map[variable_1].value, map[variable_2].value
        foreach(push!, entries, (i, j, sign * coefficient))
        i == j || foreach(push!, entries, (j, i, sign * coefficient))
    end
    return SparseArrays.sparse(entries..., n, n), c, maximises, f.constant
end

"The starts of z and of w. A side has none if no part of it is given; a missing part is 0."
function read_starts(
    source::MOI.ModelLike, map::MOI.IndexMap, span_of::Dict, A::AbstractMatrix, b::Vector,
)
    given = Pair{UnitRange{Int},Any}[]
    if MOI.VariablePrimalStart() in MOI.get(source, MOI.ListOfVariableAttributesSet())
        for variable in MOI.get(source, MOI.ListOfVariableIndices())
            column = map[variable].value
            value = MOI.get(source, MOI.VariablePrimalStart(), variable)
            value === nothing || push!(given, column:column => value)
        end
    end
    x = overlay(zeros(size(A, 2)), given)
    primal = constraint_starts(source, MOI.ConstraintPrimalStart(), map, span_of)
    dual = constraint_starts(source, MOI.ConstraintDualStart(), map, span_of)
    z = isempty(given) && isempty(primal) ? nothing : overlay([x; A * x + b], [primal; given])
    return z, isempty(dual) ? nothing : overlay(zeros(sum(size(A))), dual)
end

function constraint_starts(
    source::MOI.ModelLike, start::MOI.AbstractConstraintAttribute, map::MOI.IndexMap,
    span_of::Dict,
)
    given = Pair{UnitRange{Int},Any}[]
    for (F, S) in MOI.get(source, MOI.ListOfConstraintTypesPresent())
        start in MOI.get(source, MOI.ListOfConstraintAttributesSet{F,S}()) || continue
        # A bound's value is that of its variable.
        F == MOI.VariableIndex && start isa MOI.ConstraintPrimalStart && continue
        for index in MOI.get(source, MOI.ListOfConstraintIndices{F,S}())
            value = MOI.get(source, start, index)
            value === nothing && continue
            push!(given, span_of[map[index]].range => direction(index) * value)
        end
    end
    return given
end

function overlay(values::Vector{Float64}, given::Vector)::Vector{Float64}
    foreach(((range, part),) -> values[range] .= part, given)
    return values
end
