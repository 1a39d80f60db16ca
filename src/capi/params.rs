//! The table of settings, by name.

use std::ffi::c_char;

use super::boundary::{self, Failure, LoradsSolver, c_string, call};
use super::boundary::{output, store, store_struct, text};
use super::types::{LoradsCode, LoradsParamInfo, LoradsParamKind};
use crate::{Error, SettingInfo, SettingKind, Settings};

/// Sets a parameter, named as its flag is: "phase2Tol". A choice is given by its index. Parameters
/// stay as they are when another problem is loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_param(
    solver: *mut LoradsSolver,
    name: *const c_char,
    value: f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| Ok(state.settings.set(text("name", name)?, value)?)) }
}

/// Sets a parameter from text: a number, or the name of a choice, such as "method" to "lowrank".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_set_param_text(
    solver: *mut LoradsSolver,
    name: *const c_char,
    value: *const c_char,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            Ok(state.settings.set_text(text("name", name)?, text("value", value)?)?)
        })
    }
}

/// Reads a parameter. A choice is given as its index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_param(
    solver: *const LoradsSolver,
    name: *const c_char,
    out: *mut f64,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe { call(solver, |state| store(out, state.settings.get(text("name", name)?)?)) }
}

/// Reads a parameter as text that lorads_set_param_text takes. 32 bytes are always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_param_text(
    solver: *const LoradsSolver,
    name: *const c_char,
    out: *mut c_char,
    length: usize,
) -> LoradsCode {
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let info = SettingInfo::find(text("name", name)?)?;
            let value = c_string(&value_text(info.kind, state.settings.get(info.name)?));
            let bytes = value.as_bytes_with_nul();
            output("out", out.cast(), length, bytes.len())?.copy_from_slice(bytes);
            Ok(())
        })
    }
}

/// The number of parameters.
#[unsafe(no_mangle)]
pub extern "C" fn lorads_param_count() -> i64 {
    Settings::TABLE.len() as i64
}

/// The index of the parameter with this name, for lorads_get_param_info. An unknown name is
/// LORADS_ERROR_NAME. Once it is found, LORADS_ERROR_PARAM from setting it means a bad value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_find_param(
    solver: *const LoradsSolver,
    name: *const c_char,
    out: *mut i64,
) -> LoradsCode {
    let unknown = |error: Error| Failure::new(LoradsCode::LoradsErrorName, error.to_string());
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |_| {
            let found = SettingInfo::find(text("name", name)?).map_err(unknown)?;
            let earlier = Settings::TABLE.iter().take_while(|info| info.name != found.name);
            store(out, earlier.count() as i64)
        })
    }
}

/// Describes parameter `index`, from 0 to lorads_param_count() - 1. `size` is
/// sizeof(LoradsParamInfo).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lorads_get_param_info(
    solver: *const LoradsSolver,
    index: i64,
    out: *mut LoradsParamInfo,
    size: usize,
) -> LoradsCode {
    let texts = |info: &SettingInfo| [info.name, info.help, &info.range_text()].map(c_string);
    // SAFETY: the caller's contract.
    unsafe {
        call(solver, |state| {
            let (index, count) = (boundary::index("index", index)?, Settings::TABLE.len());
            let info = Settings::TABLE.get(index).ok_or_else(|| {
                Error::Data(format!("parameter {index} does not exist: there are {count}"))
            })?;
            if state.param_texts.is_empty() {
                state.param_texts = Settings::TABLE.iter().map(texts).collect();
            }
            let [name, help, range] = state.param_texts[index].each_ref().map(|text| text.as_ptr());
            let described = LoradsParamInfo {
                name,
                help,
                range,
                default_value: info.default_value(),
                min_value: info.min,
                max_value: info.max,
                kind: info.kind.into(),
                reserved: 0,
            };
            store_struct(out, size, described)
        })
    }
}

fn value_text(kind: SettingKind, value: f64) -> String {
    match kind {
        SettingKind::Choice(names) => names[value as usize].into(),
        SettingKind::Real => format!("{value:?}"),
        SettingKind::Integer | SettingKind::Switch => format!("{value}"),
    }
}

impl From<SettingKind> for LoradsParamKind {
    fn from(kind: SettingKind) -> Self {
        match kind {
            SettingKind::Real => Self::LoradsParamReal,
            SettingKind::Integer => Self::LoradsParamInteger,
            SettingKind::Switch => Self::LoradsParamSwitch,
            SettingKind::Choice(_) => Self::LoradsParamChoice,
        }
    }
}
