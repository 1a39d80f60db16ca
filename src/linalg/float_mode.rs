//! The floating-point mode of a solve, and the host's own.
//!
//! Factors of sparse matrices decay into subnormal numbers, each of which costs the processor some
//! hundred cycles. So a solve flushes results below the least normal number to zero. It also rounds
//! to nearest and traps nothing, whatever its host does. The mode belongs to a thread.

use std::cell::Cell;
use std::marker::PhantomData;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Mode(register::Bits);

thread_local! {
    /// During a solve on this thread, the mode that it was called in.
    static HOST: Cell<Option<Mode>> = const { Cell::new(None) };
}

/// Puts the thread's former mode back when it is dropped.
pub struct Entered {
    former: Mode,
    former_host: Option<Mode>,
    same_thread: PhantomData<*const ()>,
}

impl Mode {
    pub fn current() -> Self {
        Self(register::read())
    }

    pub fn enter(self) -> Entered {
        let (former, former_host) = (Self::current(), HOST.take());
        register::write(self.0);
        Entered { former, former_host, same_thread: PhantomData }
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        register::write(self.former.0);
        HOST.set(self.former_host);
    }
}

/// Enters the mode of a solve. A [`Team`](super::team::Team) passes it on to its threads.
pub fn flush_subnormals() -> Entered {
    let entered = Mode(register::SOLVE).enter();
    HOST.set(Some(entered.former));
    entered
}

/// Enters the default mode, for code that relies on subnormal results.
pub fn keep_subnormals() -> Entered {
    Mode(register::DEFAULT).enter()
}

/// Runs the host's `callback` in the mode that the solve was called in.
pub fn as_host<R>(callback: impl FnOnce() -> R) -> R {
    let _host = HOST.get().map(Mode::enter);
    callback()
}

// The compiler assumes the default mode. Ours differs from it only in results below 2⁻¹⁰²², or 2⁻¹²⁶
// in single precision, so a constant that it folds or an operation that it moves is as good.
#[cfg(target_arch = "x86_64")]
mod register {
    use std::arch::asm;

    pub type Bits = u32;
    /// MXCSR: flush to zero, and every exception masked. Subnormal data are still read as they are.
    pub const SOLVE: Bits = 0x8000 | DEFAULT;
    pub const DEFAULT: Bits = 0x1f80;

    pub fn read() -> Bits {
        let mut bits = 0;
        // SAFETY: this writes only to `bits`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack)) };
        bits
    }

    pub fn write(bits: Bits) {
        // SAFETY: the bits are a constant above or were read from the register, so none is reserved.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Bits = u64;
    /// FPCR: flush to zero.
    pub const SOLVE: Bits = 1 << 24;
    pub const DEFAULT: Bits = 0;

    pub fn read() -> Bits {
        let bits;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack)) };
        bits
    }

    pub fn write(bits: Bits) {
        // SAFETY: the bits are a constant above or were read from the register, so none is reserved.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack)) };
    }
}

/// Elsewhere the host's mode stays.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Bits = ();
    pub const SOLVE: Bits = ();
    pub const DEFAULT: Bits = ();

    pub fn read() {}

    pub fn write((): Bits) {}
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;

    use super::*;
    use crate::linalg::team::Team;

    fn flushes() -> bool {
        black_box(black_box(f64::MIN_POSITIVE) / black_box(4.0)).to_bits() == 0
    }

    /// Where the processor's instruction is not compiled in, this calls the C library, and
    /// MinGW's has rounded twice. The exact error of a product depends on a single rounding.
    #[test]
    fn a_fused_multiply_add_rounds_once() {
        let _solve = flush_subnormals();
        for k in 1..1000_u64 {
            let [a, b] = [k, k + 1000].map(|k| k.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 11);
            let rounded = a as f64 * b as f64;
            let error = i128::from(a) * i128::from(b) - rounded as i128;
            assert_eq!(black_box(a as f64).mul_add(b as f64, -rounded), error as f64);
        }
    }

    #[test]
    fn only_a_solve_and_its_team_flush() {
        let team = Team::new(3);
        let on_all = |expected| team.each(0..8, |_| assert_eq!(flushes(), expected));
        on_all(false);
        let solve = flush_subnormals();
        on_all(true);
        as_host(|| {
            assert!(!flushes() && !as_host(flushes));
            let _nested = flush_subnormals();
            assert!(flushes() && !as_host(flushes));
        });
        assert!(flushes() && !as_host(flushes));
        drop(solve);
        on_all(false);
    }
}
