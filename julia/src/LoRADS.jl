"""
The semidefinite programming solver lorads:

    minimise ⟨C,X⟩  subject to  ⟨Aᵢ,X⟩ = bᵢ,  X ⪰ 0
    maximise bᵀy    subject to  S = C − Σ yᵢAᵢ ⪰ 0

[`LoRADS.solve`](@ref) takes arrays or a file, and [`LoRADS.Solver`](@ref) is the C library call by
call. `LoRADS.Optimizer` exists once JuMP or MathOptInterface is loaded.
"""
module LoRADS

import Libdl
import SparseArrays

include("library.jl")
include("solver.jl")
include("settings.jl")
include("problem.jl")
include("conic.jl")
include("running.jl")
include("loss.jl")
include("results.jl")
include("accuracy.jl")
include("solve.jl")

# Their supertypes are MathOptInterface's, so the extension defines them and assigns them here.
global Optimizer, Factor

end
