# Verified bounds, and the digits beyond double precision.

# LoradsAccuracy
struct CAccuracy
    lower_bound::Float64
    upper_bound::Float64
    primal_objective_tail::Float64
    dual_objective_tail::Float64
    has_verification::Int32
    is_infeasible::Int32
    has_tails::Int32
    needs_tails::Int32
end

# Always enough for lorads_get_verification_notes.
const NOTES_BYTES = 1024

function accuracy(solver::Solver)::CAccuracy
    out = Ref{CAccuracy}()
    @lorads get_accuracy(solver, out::Ref{CAccuracy}, sizeof(out)::Csize_t)
    return out[]
end

"""
    verification(solver)

What `verify = true` has proved: a `lower_bound` and an `upper_bound` on the optimum, whether the
problem `is_infeasible`, and `notes` on why a bound is infinite. `nothing` without that setting.
"""
function verification(solver::Solver)::Union{NamedTuple,Nothing}
    (; lower_bound, upper_bound, is_infeasible, has_verification) = accuracy(solver)
    has_verification == 0 && return nothing
    text = zeros(UInt8, NOTES_BYTES)
    @lorads get_verification_notes(solver, text::Ptr{UInt8}, length(text)::Csize_t)
    notes = String.(split(String(filter(!iszero, text)), '\n'; keepempty = false))
    return (; lower_bound, upper_bound, is_infeasible = is_infeasible == 1, notes)
end

"""
    all_digits(solver)

The `primal_objective`, `dual_objective`, `y` and `blocks` as `BigFloat`s, if the point was found in
double-double arithmetic, and otherwise `nothing`. A semidefinite block is its factor. The digits
`are_needed` if the point no longer meets the tolerance without them.
"""
function all_digits(solver::Solver)::Union{NamedTuple,Nothing}
    record, rounded, y = accuracy(solver), info(solver), multipliers(solver)
    record.has_tails == 0 && return nothing
    y_tails = similar(y)
    @lorads get_y_tails(solver, y_tails::Ptr{Float64}, length(y)::Csize_t)
    wide_blocks = map(enumerate(blocks(solver))) do (block, (kind, rows))
        values = is_matrix(kind) ? factor(solver, block) : x_block(solver, block)
        tails = read_block(kind, rows, size(values, 2)) do out
            @lorads get_block_tails(
                solver, (block - 1)::Int64, out::Ptr{Float64}, length(out)::Csize_t,
            )
        end
        return big.(values) + tails
    end
    return (;
        primal_objective = big(rounded.primal_objective) + record.primal_objective_tail,
        dual_objective = big(rounded.dual_objective) + record.dual_objective_tail,
        y = big.(y) + y_tails,
        blocks = wide_blocks,
        are_needed = record.needs_tails == 1,
    )
end
