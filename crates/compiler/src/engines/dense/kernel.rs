//! The loops of one contraction: multiplies two tensors, and sums over some of their axes.
//!
//! The innermost loop runs over a *block*: the last axes of the larger tensor, whose entries lie
//! side by side. Around it is a loop over the *terms* of the sum, and around that one over the
//! *rows* of the result. The result takes the order of these loops, so that a tensor has to be
//! transposed only where each of its entries takes part in many products.

use std::borrow::Cow;

use super::entry::{Entry, Span};
use crate::plans::Settings;
use crate::tuning::dense::{LARGEST_COPY, LEAST_REUSE, LONGEST_BLOCK, MOST_TERMS, SHORTEST_BLOCK};
use crate::vectors::with_wide_vectors;

/// A variable of the tensors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Axis {
    pub id: u32,
    pub size: u32,
}

pub(super) fn volume(axes: &[Axis]) -> usize {
    axes.iter().fold(1, |volume, axis| volume.saturating_mul(axis.size as usize))
}

/// The axes of a tensor, the last of which changes fastest, and its entries.
pub(super) type View<'a, T> = (&'a [Axis], &'a [T]);

/// How far apart two neighbours along an axis lie; 0 if the tensor does not have it.
fn stride(axes: &[Axis], axis: Axis) -> usize {
    axes.iter().position(|&own| own == axis).map_or(0, |at| volume(&axes[at + 1..]))
}

/// Where each combination of values of `along` lies in a tensor with these axes.
fn offsets(along: &[Axis], stride: impl Fn(Axis) -> usize) -> Vec<usize> {
    let mut offsets = Vec::with_capacity(volume(along));
    offsets.push(0);
    for &axis in along.iter().rev() {
        let (count, stride) = (offsets.len(), stride(axis));
        for value in 1..axis.size as usize {
            offsets.extend_from_within(..count);
            offsets[value * count..].iter_mut().for_each(|offset| *offset += value * stride);
        }
    }
    offsets
}

/// For a contraction with far more products than entries: the axes that make the best block, and which
/// tensor is to play the larger. Without them the products would not go into vectors.
pub(super) fn best_block(
    both: [&[Axis]; 2],
    kept: &[Axis],
    settings: &Settings,
) -> Option<(Vec<Axis>, usize)> {
    let new: Vec<Axis> = both[1].iter().copied().filter(|axis| !both[0].contains(axis)).collect();
    if volume(&new) < settings.piece(LEAST_REUSE) || volume(both[0]) < settings.piece(LONGEST_BLOCK)
    {
        return None;
    }
    let block_of = |side: usize, is_shared: bool| {
        let fits = |axis: &&Axis| kept.contains(axis) && both[1 - side].contains(axis) == is_shared;
        let mut block: Vec<Axis> = both[side].iter().filter(fits).copied().collect();
        while volume(&block) > settings.piece(LONGEST_BLOCK) && block.len() > 1 {
            block.remove(0);
        }
        (volume(&block) >= settings.piece(SHORTEST_BLOCK)).then_some((block, side))
    };
    block_of(0, false).or_else(|| block_of(1, false)).or_else(|| block_of(0, true))
}

/// Copies a tensor into another order of its axes.
pub(super) struct Transposition<'a, T> {
    source: &'a [T],
    /// Where each row of the result begins in the source, and where its entries lie from there.
    rows: Vec<usize>,
    entries: Vec<usize>,
}

impl<'a, T: Entry> Transposition<'a, T> {
    pub(super) fn new((axes, source): View<'a, T>, outer: &[Axis], inner: &[Axis]) -> Self {
        let [rows, entries] = [outer, inner].map(|along| offsets(along, |axis| stride(axes, axis)));
        Self { source, rows, entries }
    }

    pub(super) fn fill(&self, first: usize, result: &mut [T]) {
        for (row, &start) in result.chunks_exact_mut(self.entries.len()).zip(&self.rows[first..]) {
            row.iter_mut()
                .zip(&self.entries)
                .for_each(|(entry, at)| *entry = self.source[start + at]);
        }
    }
}

/// How the smaller tensor varies within a block.
enum Access {
    Constant,
    SideBySide,
    At(Vec<usize>),
}

pub(super) struct Kernel<'a, T: Entry> {
    large: &'a [T],
    small: Cow<'a, [T]>,
    /// Scales the smaller tensor.
    factor: T,
    block: usize,
    access: Access,
    /// The offsets of each term in the two tensors.
    terms: Vec<(usize, usize)>,
    /// The size of each axis of the rows, with its two strides.
    rows: Vec<(usize, [usize; 2])>,
    /// If the block has axes to sum over: the offsets of a row's entries in it, and of their terms.
    fold: Option<[Vec<usize>; 2]>,
    /// Those of the result. Of a very long sum, some axes are left for a further contraction.
    pub axes: Vec<Axis>,
    pub row_length: usize,
}

impl<'a, T: Entry> Kernel<'a, T> {
    /// `kept` is ascending.
    pub(super) fn new(
        (large_axes, large): View<'a, T>,
        (small_axes, small): View<'a, T>,
        factor: T,
        kept: &[Axis],
        settings: &Settings,
    ) -> Self {
        let is_kept = |axis: &Axis| kept.binary_search(axis).is_ok();
        // A block that is long enough stops short of an axis that would complicate it.
        let is_shared = |axis: &Axis| small_axes.contains(axis);
        let last_is_shared = large_axes.last().is_some_and(is_shared);
        let (mut split, mut block) = (large_axes.len(), 1);
        while let Some(axis) = large_axes[..split].last() {
            let (longer, is_plain) =
                (block * axis.size as usize, is_kept(axis) && is_shared(axis) == last_is_shared);
            if block >= settings.piece(SHORTEST_BLOCK)
                && (!is_plain || longer > settings.piece(LONGEST_BLOCK))
            {
                break;
            }
            (split, block) = (split - 1, longer);
        }
        let (outer, inner) = large_axes.split_at(split);
        // New axes come last, so that neighbouring rows read the same blocks.
        let new = small_axes.iter().filter(|axis| !large_axes.contains(axis));
        let (mut rows, mut summed) = (Vec::new(), Vec::new());
        for &axis in outer.iter().chain(new).rev() {
            let has_room = summed.is_empty()
                || volume(&summed) * axis.size as usize <= settings.piece(MOST_TERMS);
            if !is_kept(&axis) && has_room { &mut summed } else { &mut rows }.push(axis);
        }
        rows.reverse();
        summed.reverse();

        let (mut small, mut small_axes) = (Cow::Borrowed(small), Cow::Borrowed(small_axes));
        let access = if inner.iter().all(|axis| !small_axes.contains(axis)) {
            Access::Constant
        } else if small_axes.ends_with(inner) {
            Access::SideBySide
        } else {
            let others = small_axes.iter().filter(|axis| !inner.contains(axis));
            let copied: Vec<Axis> = others.chain(inner).copied().collect();
            let products = volume(&rows) * volume(&summed) * block;
            if volume(&copied) <= LARGEST_COPY.min(products / 4) {
                let sources = offsets(&copied, |axis| stride(&small_axes, axis));
                small = sources.into_iter().map(|at| small[at]).collect();
                small_axes = Cow::Owned(copied);
                Access::SideBySide
            } else {
                Access::At(offsets(inner, |axis| stride(&small_axes, axis)))
            }
        };
        let both = [large_axes, &small_axes];
        let [in_large, in_small] = both.map(|axes| offsets(&summed, |axis| stride(axes, axis)));
        let (staying, folded): (Vec<Axis>, Vec<Axis>) = inner.iter().copied().partition(is_kept);
        let in_block = |along: &Vec<Axis>| offsets(along, |axis| stride(inner, axis));
        let strides = |&axis: &Axis| (axis.size as usize, both.map(|axes| stride(axes, axis)));
        Self {
            large,
            small,
            factor,
            block,
            access,
            terms: in_large.into_iter().zip(in_small).collect(),
            rows: rows.iter().map(strides).collect(),
            fold: (!folded.is_empty()).then(|| [&staying, &folded].map(in_block)),
            row_length: volume(&staying),
            axes: [rows, staying].concat(),
        }
    }

    pub(super) fn products_per_row(&self) -> usize {
        self.terms.len() * self.block
    }

    /// Writes whole rows from `first` on, with the widest vectors that the processor has.
    ///
    /// Each entry is the same sum in the same order under any width, so the result is too.
    pub(super) fn fill(&self, first: usize, result: &mut [T]) -> Span {
        with_wide_vectors(
            #[inline(always)]
            || self.fill_rows(first, result),
        )
    }

    #[inline(always)]
    fn fill_rows(&self, mut first: usize, result: &mut [T]) -> Span {
        let (mut digits, mut at) = (vec![0; self.rows.len()], [0, 0]);
        for (digit, &(size, strides)) in digits.iter_mut().zip(&self.rows).rev() {
            (*digit, first) = (first % size, first / size);
            at = [0, 1].map(|side| at[side] + *digit * strides[side]);
        }
        let mut sums = vec![T::default(); if self.fold.is_some() { self.block } else { 0 }];
        let mut span = Span::EMPTY;
        for row in result.chunks_exact_mut(self.row_length) {
            if let Some([entries, terms]) = &self.fold {
                self.sum_terms(at, &mut sums);
                row.iter_mut().zip(entries).for_each(|(sum, &entry)| *sum = sums[entry]);
                for &term in &terms[1..] {
                    let sums = &sums[term..];
                    row.iter_mut().zip(entries).for_each(|(sum, &entry)| *sum = *sum + sums[entry]);
                }
            } else {
                self.sum_terms(at, row);
            }
            span = span.with(T::span(row));
            for (digit, &(size, strides)) in digits.iter_mut().zip(&self.rows).rev() {
                if *digit + 1 < size {
                    (*digit, at) = (*digit + 1, [at[0] + strides[0], at[1] + strides[1]]);
                    break;
                }
                (*digit, at) = (0, [at[0] - *digit * strides[0], at[1] - *digit * strides[1]]);
            }
        }
        span
    }

    /// Writes the block of sums of the row that begins at these offsets.
    #[inline(always)]
    fn sum_terms(&self, [in_large, in_small]: [usize; 2], sums: &mut [T]) {
        let (zero, factor, length) = (T::default(), self.factor, sums.len());
        let (large, small) = (&self.large[in_large..], &self.small[in_small..]);
        sums.fill(zero);
        match &self.access {
            Access::Constant => {
                // Zeros are skipped, and four terms share one pass over the sums.
                let (mut waiting, mut count) = ([(&large[..0], zero); 4], 0);
                for &(at, other) in &self.terms {
                    waiting[count] = (&large[at..at + length], small[other] * factor);
                    count += usize::from(waiting[count].1 != zero);
                    if count == 4 {
                        let [(a, wa), (b, wb), (c, wc), (d, wd)] = waiting;
                        for ((((sum, &a), &b), &c), &d) in
                            sums.iter_mut().zip(a).zip(b).zip(c).zip(d)
                        {
                            *sum = *sum + ((a * wa + b * wb) + (c * wc + d * wd));
                        }
                        count = 0;
                    }
                }
                for &(block, weight) in &waiting[..count] {
                    for (sum, &a) in sums.iter_mut().zip(block) {
                        *sum = *sum + a * weight;
                    }
                }
            }
            Access::SideBySide => {
                for &(at, other) in &self.terms {
                    for ((sum, &a), &b) in sums.iter_mut().zip(&large[at..]).zip(&small[other..]) {
                        *sum = *sum + a * (b * factor);
                    }
                }
            }
            Access::At(places) => {
                for &(at, other) in &self.terms {
                    for ((sum, &a), &place) in sums.iter_mut().zip(&large[at..]).zip(places) {
                        *sum = *sum + a * (small[other + place] * factor);
                    }
                }
            }
        }
    }
}
