//! Traversals compiled for wider vectors than the build's target has, chosen at run time.
//!
//! CPU time of a batch in nanoseconds per edge and row, on a grid's circuit of 18,000 edges:
//!
//! | Lanes | SSE2 | AVX2 | AVX-512 |
//! |---|--:|--:|--:|
//! | `Plain` | 1.9 | 0.9 | 0.9 |
//! | `Wide` | 10.5 | 5.3 | 3.0 |

use stablec_core::Circuit;

use crate::lanes::Lanes;
use crate::traversal::{Need, Traversal};

/// Runs the traversal with the widest vectors that the processor has, of at most `bits` bits.
pub(crate) fn run<L: Lanes>(
    lanes: &mut Traversal<L>,
    circuit: &Circuit,
    need: Need,
    bits: u32,
) -> L {
    with_widest(
        bits,
        #[inline(always)]
        || lanes.run(circuit, need),
    )
}

/// The same for any work. Only what is inlined into it gets the wider vectors.
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_macros, unused_variables))]
pub(crate) fn with_widest<T>(bits: u32, work: impl FnOnce() -> T) -> T {
    macro_rules! run_with {
        ($feature:tt, $bits:literal) => {
            if bits >= $bits && is_x86_feature_detected!($feature) {
                #[target_feature(enable = $feature)]
                fn run<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                // SAFETY: `run` is safe code that needs only the feature which was just detected.
                #[expect(unsafe_code, reason = "the only way to call code for wider vectors")]
                return unsafe { run(work) };
            }
        };
    }
    #[cfg(target_arch = "x86_64")]
    {
        run_with!("avx512f", 512);
        run_with!("avx2", 256);
    }
    work()
}

#[cfg(test)]
mod tests {
    use stablec_core::{CircuitBuilder, Node, Var};

    use super::*;
    use crate::Real;
    use crate::lanes::{Plain, Wide};

    const VARIABLES: usize = 9;
    const LANES: usize = 16;

    /// An even number of the variables hold.
    fn parity() -> Circuit {
        let mut builder = CircuitBuilder::new();
        let mut below = [builder.push(Node::And(&[])), builder.push(Node::Or(None, &[]))];
        let always = below[0];
        for var in (0..VARIABLES).map(Var::from_index) {
            let leaves = [false, true].map(|value| builder.push(Node::Literal(var.lit(value))));
            below = [0, 1].map(|odd| {
                let unset = builder.push(Node::And(&[leaves[0], below[odd]]));
                let set = builder.push(Node::And(&[leaves[1], always, below[1 - odd]]));
                builder.push(Node::Or(Some(var), &[unset, set]))
            });
        }
        builder.finish_at(below[0], VARIABLES)
    }

    fn compare_with_single_numbers<L: Lanes>(scale: f64) {
        let circuit = parity();
        let weight = |code: usize, lane: usize| Real::from(((code * 7 + lane) % 11) as f64 * scale);
        for bits in [128, 256, 512] {
            let mut lanes = Traversal::with_weights((0..2 * VARIABLES).map(|code| {
                let mut all = L::zero();
                (0..LANES).for_each(|lane| all.set(lane, weight(code, lane)));
                all
            }));
            let totals = run(&mut lanes, &circuit, Need::Derivatives, bits);
            for lane in 0..LANES {
                let weights = (0..2 * VARIABLES).map(|code| weight(code, lane));
                let mut single = Traversal::with_weights(weights);
                assert_eq!(totals.get(lane), Some(single.run(&circuit, Need::Derivatives)));
                for (all, &one) in lanes.derivatives.iter().zip(&single.derivatives) {
                    assert_eq!(all.get(lane), Some(one), "{bits} bits, lane {lane}");
                }
            }
        }
    }

    #[test]
    fn every_width_gives_the_results_of_single_numbers() {
        compare_with_single_numbers::<Plain<LANES>>(0.1);
        compare_with_single_numbers::<Wide<LANES>>(1e-100);
    }
}
