//! Tensors, and their contraction on all threads, within the memory and the range of the entries.

use std::cmp::Reverse;
use std::sync::Arc;

use stablec_core::Real;

use super::entry::{Entry, Span};
use super::kernel::{Axis, Kernel, Transposition, View, best_block, volume};
use crate::Progress;
use crate::plans::{Settings, contraction_work};
use crate::race::{Meter, Obstacle, Track, Work};
use crate::tuning::dense::{FRESH_ENTRY, LEAST_CHARGED, LEAST_SPARE, SPARES, TASK_PRODUCTS, TASKS};

/// Its values are its entries times its scale.
pub(super) struct Tensor<T> {
    axes: Vec<Axis>,
    /// It may be longer than the entries, if it has served a larger tensor.
    buffer: Vec<T>,
    scale: Real,
    span: Span,
}

impl<T: Entry> Tensor<T> {
    pub(super) fn new(axes: Vec<Axis>, values: &[Real]) -> Result<Self, Obstacle> {
        let entries = values.iter().map(|&value| T::of(value).ok_or(Obstacle::Range));
        let buffer = entries.collect::<Result<Vec<T>, _>>()?;
        Ok(Self { axes, span: T::span(&buffer), buffer, scale: Real::ONE })
    }

    pub(super) fn one() -> Self {
        Self::new(Vec::new(), &[Real::ONE]).expect("1 is in range")
    }

    fn view(&self) -> View<'_, T> {
        (&self.axes, &self.buffer[..volume(&self.axes)])
    }

    pub(super) fn values(&self) -> Vec<Real> {
        self.view().1.iter().map(|&entry| entry.into() * self.scale).collect()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.buffer[..])
    }
}

pub(super) struct Contractor<'a, T> {
    settings: &'a Settings,
    track: Track<'a>,
    pub meter: &'a Meter,
    /// The work that the whole execution is expected to take.
    expected: f64,
    spares: Vec<Vec<T>>,
    entries: u64,
    /// The bytes of the tensors that wait.
    pub held: usize,
}

impl<'a, T: Entry> Contractor<'a, T> {
    pub(super) fn new(
        settings: &'a Settings,
        track: Track<'a>,
        meter: &'a Meter,
        expected: f64,
    ) -> Self {
        Self { settings, track, meter, expected, spares: Vec::new(), entries: 0, held: 0 }
    }

    /// The product, summed over all axes but `kept`, which are ascending.
    pub(super) async fn contract(
        &mut self,
        mut operands: [&Tensor<T>; 2],
        kept: &[Axis],
    ) -> Result<Tensor<T>, Obstacle> {
        operands.sort_by_key(|tensor| Reverse(volume(&tensor.axes)));
        let mut copies = [None, None];
        if let Some((block, side)) =
            best_block(operands.map(|tensor| &tensor.axes[..]), kept, self.settings)
        {
            operands.swap(0, side);
            for (copy, tensor) in copies.iter_mut().zip(operands) {
                *copy = self.ending_with(tensor, &block).await;
            }
        }
        let operands = [0, 1].map(|side| copies[side].as_ref().unwrap_or(operands[side]));
        let mut result = self.stage(operands, kept).await?;
        copies.into_iter().flatten().for_each(|copy| self.release(copy.into()));
        while result.axes.iter().any(|axis| kept.binary_search(axis).is_err()) {
            result = self.stage([&result, &Tensor::one()], kept).await?;
        }
        Ok(result)
    }

    /// A copy with these axes last, unless the tensor has them there or does not have them.
    async fn ending_with(&mut self, tensor: &Tensor<T>, block: &[Axis]) -> Option<Tensor<T>> {
        let outer: Vec<Axis> =
            tensor.axes.iter().copied().filter(|axis| !block.contains(axis)).collect();
        let length = volume(&tensor.axes);
        let has_room = self.held + 4 * tensor.bytes() < self.track.memory;
        (has_room && outer.len() < tensor.axes.len() && !tensor.axes.ends_with(block))
            .then_some(())?;
        let transposition = Transposition::new(tensor.view(), &outer, block);
        let (mut buffer, rows) =
            (self.buffer(length).await, self.settings.piece(TASK_PRODUCTS).div_ceil(volume(block)));
        let mut tasks: Vec<_> =
            buffer[..length].chunks_mut(rows * volume(block)).enumerate().collect();
        self.track
            .threads
            .for_each(&mut tasks, |(task, part)| transposition.fill(*task * rows, part));
        Some(Tensor { axes: [&outer, block].concat(), buffer, ..*tensor })
    }

    async fn stage(
        &mut self,
        [large, small]: [&Tensor<T>; 2],
        kept: &[Axis],
    ) -> Result<Tensor<T>, Obstacle> {
        let factor = large.span.factor_for(small.span).ok_or(Obstacle::Range)?;
        let kernel = Kernel::new(large.view(), small.view(), factor.into(), kept, self.settings);
        let length = volume(&kernel.axes);
        let others = self.held + large.bytes() + small.bytes();
        let bytes = length.saturating_mul(size_of::<T>()).saturating_add(others);
        if bytes > self.track.memory {
            return Err(Obstacle::Memory);
        }
        let mut buffer = self.buffer(length).await;

        let rows_per_task = self.settings.piece(TASK_PRODUCTS).div_ceil(kernel.products_per_row());
        let (task_length, rows) = (rows_per_task * kernel.row_length, length / kernel.row_length);
        let (products, entries) = (rows * kernel.products_per_row(), length + volume(&large.axes));
        let work_per_entry = contraction_work(products as f64, entries as f64) / length as f64;
        let mut span = Span::EMPTY;
        for (round, part) in buffer[..length].chunks_mut(TASKS * task_length).enumerate() {
            let work = (work_per_entry * part.len() as f64) as Work;
            let firsts = (round * TASKS..).map(|task| task * rows_per_task);
            let tasks = firsts.zip(part.chunks_mut(task_length));
            let mut tasks: Vec<_> = tasks.map(|(first, rows)| (first, rows, Span::EMPTY)).collect();
            self.track
                .threads
                .for_each(&mut tasks, |(first, rows, span)| *span = kernel.fill(*first, rows));
            span = tasks.iter().fold(span, |span, task| span.with(task.2));
            self.pay(work, bytes).await;
        }
        self.entries += length as u64;
        let scale = large.scale * small.scale / Real::from(factor);
        Ok(Tensor { axes: kernel.axes, buffer, scale, span })
    }

    async fn pay(&self, work: Work, bytes: usize) {
        self.meter.spend(work);
        if self.meter.left() == 0 {
            // Joins that are done again after a checkpoint come on top of what was expected.
            let spent = self.meter.spent() as f64;
            let left = (self.expected - spent).max(0.05 * spent);
            let bytes =
                bytes + self.spares.iter().map(|spare| size_of_val(&spare[..])).sum::<usize>();
            self.meter.report(Progress {
                states: self.entries,
                bytes,
                done: spent / (spent + left),
                ..Progress::default()
            });
            self.meter.promise(Some(left as Work));
            self.meter.pay(0).await;
        }
    }

    async fn buffer(&mut self, length: usize) -> Vec<T> {
        let fits = |spare: &Vec<T>| (length..=4 * length).contains(&spare.len());
        match self.spares.iter().position(fits) {
            Some(at) => self.spares.remove(at),
            None => {
                self.spares.retain(|spare| spare.len() > length || length < LEAST_SPARE);
                if length >= LEAST_CHARGED {
                    // Paid in advance, so that a rival that is about to win saves the memory too.
                    self.meter.pay(FRESH_ENTRY * length as Work).await;
                }
                vec![T::default(); length]
            }
        }
    }

    /// Takes back the memory of a tensor, unless something still holds it.
    pub(super) fn release(&mut self, tensor: Arc<Tensor<T>>) {
        let Some(tensor) = Arc::into_inner(tensor) else { return };
        if tensor.buffer.len() >= LEAST_SPARE {
            self.spares.push(tensor.buffer);
            self.spares.sort_by_key(Vec::len);
            self.spares.drain(..self.spares.len().saturating_sub(SPARES));
        }
    }
}
