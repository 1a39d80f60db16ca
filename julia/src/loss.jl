# Convex objectives.

function on_loss(
    count::Csize_t, samples::Ptr{Float64}, value::Ptr{Float64}, gradient::Ptr{Float64},
    solver::Solver,
)::Cint
    return answer(solver) do
        arrays = unsafe_wrap(Array, gradient, count), unsafe_wrap(Array, samples, count)
        unsafe_store!(value, solver.loss(arrays...))
        return false
    end
end

"Adds ½ Σ weights[j] (⟨Bⱼ,X⟩ − targets[j])² to the objective. Then add each Bⱼ as matrix m + j."
function set_least_squares!(
    solver::Solver, targets::Reals, weights::Reals = ones(length(targets)),
)::Nothing
    return @lorads set_least_squares(
        solver, common_length(targets, weights)::Csize_t, reals(targets)::Ptr{Float64},
        reals(weights)::Ptr{Float64},
    )
end

"""
    set_loss!(loss, solver, count)

Adds a smooth convex g(⟨B₁,X⟩, …) of `count` samples to the objective. `loss(gradient, samples)`
fills the gradient and returns g, and must keep neither array. Then add each Bⱼ as matrix m + j.
"""
function set_loss!(loss, solver::Solver, count::Integer)::Nothing
    callback = @cfunction(
        on_loss, Cint, (Csize_t, Ptr{Float64}, Ptr{Float64}, Ptr{Float64}, Ref{Solver})
    )
    @lorads set_loss(solver, count::Csize_t, callback::Ptr{Cvoid}, solver::Ref{Solver})
    solver.loss = loss
    return
end
