//! Norm equations, divided among the workers that share a job.

use rug::Integer;

use super::{Equation, Solution, solve_batch};
use crate::Result;
use crate::job::{Job, checkpoint};

/// So many equations repay the setting up of a filter, and a file.
const CHUNK: usize = 256;

/// [`solve_batch`] for a job that is shared with other workers.
pub fn solve(n: &Integer, equations: &[Equation<'_>], job: &Job) -> Result<Vec<Option<Solution>>> {
    let chunks = Vec::from_iter(equations.chunks(CHUNK));
    let key = |chunk: &&[Equation]| {
        let discriminants = Vec::from_iter(chunk.iter().map(|equation| Integer::from(equation.discriminant)));
        checkpoint::key("equations", discriminants.iter().chain([n]))
    };
    // Each solution is saved as its place in the chunk, x and y.
    let saved = job.divide(&Vec::from_iter(chunks.iter().map(key)), 1, |places, job| {
        let solved = solve_batch(n, chunks[places[0]], job)?.into_iter().enumerate();
        let triples = solved.filter_map(|(place, found)| found.map(|Solution { x, y }| [place.into(), x, y]));
        Ok(vec![triples.flatten().collect()])
    })?;
    let solutions = chunks.iter().zip(&saved).flat_map(|(chunk, triples)| {
        (0..chunk.len()).map(|place| {
            let [_, x, y] = triples.as_chunks().0.iter().find(|[at, _, _]| *at == place)?.clone();
            Some(Solution { x, y })
        })
    });
    Ok(solutions.collect())
}
