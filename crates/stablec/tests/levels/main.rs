//! Random ground programs under each task with two levels, against brute force from its definition.

mod optima;
mod programs;
mod semantics;
