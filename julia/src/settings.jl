# The table of settings, by name.

const Name = Union{AbstractString,Symbol}

# LoradsParamInfo
struct ParamInfo
    name::Cstring
    help::Cstring
    range::Cstring
    default_value::Float64
    min_value::Float64
    max_value::Float64
    kind::Int32
    reserved::Int32
end

# The type of each LoradsParamKind, in order.
const SETTING_TYPES = (Float64, Int64, Bool, String)

function param_info(solver::Solver, name::Name)::ParamInfo
    index, info = Ref{Int64}(), Ref{ParamInfo}()
    @lorads find_param(solver, name::Cstring, index::Ref{Int64})
    @lorads get_param_info(solver, index[]::Int64, info::Ref{ParamInfo}, sizeof(info)::Csize_t)
    return info[]
end

"""
    set!(solver, name, value)

Changes a setting: `set!(solver, :method, "interior")`. An unknown name is an `Error` with the code
`:name`, and a value outside its range one with the code `:param`.
"""
function set!(solver::Solver, name::Name, value::Real)::Nothing
    param_info(solver, name)
    return @lorads set_param(solver, name::Cstring, value::Float64)
end

function set!(solver::Solver, name::Name, value::Name)::Nothing
    param_info(solver, name)
    return @lorads set_param_text(solver, name::Cstring, value::Cstring)
end

"A setting's value, as a `Float64`, an `Int64`, a `Bool` or the name of a choice."
function setting(solver::Solver, name::Name)::Union{SETTING_TYPES...}
    type = get(SETTING_TYPES, param_info(solver, name).kind + 1, String)
    if type == String
        text = zeros(UInt8, 32)
        @lorads get_param_text(solver, name::Cstring, text::Ptr{UInt8}, length(text)::Csize_t)
        return String(text[1:findfirst(iszero, text)-1])
    end
    value = Ref{Float64}()
    @lorads get_param(solver, name::Cstring, value::Ref{Float64})
    return type(value[])
end
