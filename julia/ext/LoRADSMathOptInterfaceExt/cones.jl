# The sets that the library takes as they are. MathOptInterface's bridges rewrite others into them.

struct Cone
    set::Type
    # Its name in LoRADS.BLOCK_KINDS, or `nothing` if its only point is 0.
    block::Union{Symbol,Nothing}
    # Its name in LoRADS.CONE_KINDS.
    rows::Symbol
    # Whether two of them side by side are one.
    merges::Bool
end

# A variable that lies in several cones belongs to the block of the first.
const CONES = (
    Cone(MOI.PositiveSemidefiniteConeTriangle, :semidefinite, :semidefinite_upper, false),
    Cone(MOI.SecondOrderCone, :second_order, :second_order, false),
    Cone(MOI.ExponentialCone, :exponential, :exponential, false),
    Cone(MOI.DualExponentialCone, :dual_exponential, :dual_exponential, false),
    Cone(MOI.PowerCone{Float64}, :power, :power, false),
    Cone(MOI.DualPowerCone{Float64}, :dual_power, :dual_power, false),
    Cone(MOI.Nonnegatives, :diagonal, :nonnegative, true),
    Cone(MOI.Zeros, nothing, :zero, true),
)

# The variables that lie in no cone.
const FREE = Cone(MOI.Reals, :free, :none, true)

const SupportedSet = Union{map(cone -> cone.set, CONES)...}
const SupportedFunction = Union{MOI.VectorOfVariables,MOI.VectorAffineFunction{Float64}}

# Bounds are taken as they are. A bridge would shift the variable, and then misreport the values of
# the other constraints on it.
const Bound = Union{MOI.GreaterThan{Float64},MOI.LessThan{Float64},MOI.EqualTo{Float64}}

"A bound l on x says that `direction` times x − l lies in this set."
vector_set(S::Type{<:Bound})::Type = S <: MOI.EqualTo ? MOI.Zeros : MOI.Nonnegatives
vector_set(S::Type)::Type = S

direction(::MOI.ConstraintIndex{F,S}) where {F,S} = S <: MOI.LessThan ? -1.0 : 1.0

"Consecutive values that lie in one cone."
struct Span
    cone::Cone
    range::UnitRange{Int}
    # The first of a power cone's two.
    exponent::Union{Float64,Nothing}
end

Span(cone::Cone, range::UnitRange{Int}) = Span(cone, range, nothing)

"The exponent of a constraint in this `cone`, if it has one."
function exponent_of(cone::Cone, source::MOI.ModelLike, index::MOI.ConstraintIndex)
    cone.block in (:power, :dual_power) || return nothing
    return MOI.get(source, MOI.ConstraintSet(), index).exponent
end

is_matrix(span::Span)::Bool = span.cone.block == :semidefinite

"The side of a matrix, or the length of a vector."
function side(span::Span)::Int
    count = length(span.range)
    return is_matrix(span) ? MOI.Utilities.side_dimension_for_vectorized_dimension(count) : count
end

"What follows its kind in a list of blocks or cones."
shape(span::Span) =
    span.exponent === nothing ? side(span) : (side(span), [span.exponent, 1 - span.exponent])

"A block has the values of an exponential cone in the reverse order."
in_block_order(span::Span, values::AbstractVector) =
    span.cone.block in (:exponential, :dual_exponential) ? reverse(values) : values

"Where each value lies in its block. A matrix is its upper triangle, column after column."
function positions(span::Span)::Vector{Tuple{Int,Int}}
    return is_matrix(span) ? [(i, j) for j in 1:side(span) for i in 1:j] :
           [(j, j) for j in in_block_order(span, 1:side(span))]
end

"The block that holds these `values`."
function unpack(span::Span, values::AbstractVector{Float64})::VecOrMat{Float64}
    is_matrix(span) || return collect(in_block_order(span, values))
    matrix = zeros(side(span), side(span))
    for ((i, j), value) in zip(positions(span), values)
        matrix[i, j] = matrix[j, i] = value
    end
    return matrix
end

pack(span::Span, block::Vector{Float64})::Vector{Float64} = in_block_order(span, block)
pack(span::Span, block::Matrix{Float64})::Vector{Float64} = [block[p...] for p in positions(span)]

"Without the empty spans, and with neighbours joined where their cone allows it."
function merged(spans::Vector{Span})::Vector{Span}
    joined = Span[]
    for span in Iterators.filter(span -> !isempty(span.range), spans)
        previous = isempty(joined) ? nothing : joined[end]
        if span.cone.merges && previous !== nothing && previous.cone === span.cone &&
           last(previous.range) + 1 == first(span.range)
            joined[end] = Span(span.cone, first(previous.range):last(span.range))
        else
            push!(joined, span)
        end
    end
    return joined
end
