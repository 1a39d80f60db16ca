"`LoRADS.Optimizer`, the solver for JuMP and MathOptInterface."
module LoRADSMathOptInterfaceExt

import LinearAlgebra
import LoRADS
import MathOptInterface as MOI
import SparseArrays

include("cones.jl")
include("program.jl")
include("forms.jl")
include("optimizer.jl")
include("results.jl")

function __init__()
    setglobal!(LoRADS, :Optimizer, Optimizer)
    setglobal!(LoRADS, :Factor, Factor)
    return
end

end
