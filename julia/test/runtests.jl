include("library.jl")
include("MOI_wrapper.jl")
