//! Loads all edges into lists, and solves once.

use std::{cmp::Reverse, collections::BinaryHeap};

use crate::input::{EMPTY, Ids, prefetch, read};

type Adjacency = Vec<Vec<(u32, f32)>>;

pub fn load(path: &str, ids: &mut Ids) -> std::io::Result<Adjacency> {
    let mut graph = Adjacency::new();
    read(path, ids, |block, vertices| {
        graph.resize_with(vertices, Vec::new);
        for (i, &(src, dst, weight)) in block.iter().enumerate() {
            if let Some(far) = block.get(i + 16) {
                prefetch(&graph[far.0 as usize]);
            }
            if let Some(near) = block.get(i + 8) {
                prefetch(graph[near.0 as usize].as_ptr_range().end);
            }
            graph[src as usize].push((dst, weight));
        }
    })?;
    Ok(graph)
}

/// Dijkstra; returns the number of vertices reached.
pub fn sssp(graph: &Adjacency, source: u32) -> usize {
    let mut distance = vec![EMPTY; graph.len()];
    distance[source as usize] = 0;
    let mut heap = BinaryHeap::from([(Reverse(0), source)]);
    while let Some((Reverse(so_far), vertex)) = heap.pop() {
        if so_far > distance[vertex as usize] {
            continue;
        }
        for &(next, weight) in &graph[vertex as usize] {
            let offer = so_far + weight as u32;
            if offer < distance[next as usize] {
                distance[next as usize] = offer;
                heap.push((Reverse(offer), next));
            }
        }
    }
    distance.iter().filter(|&&d| d != EMPTY).count()
}

/// Union-find; returns the number of components.
pub fn components(graph: &Adjacency) -> usize {
    fn root(parent: &mut [u32], mut vertex: u32) -> u32 {
        while parent[vertex as usize] != vertex {
            parent[vertex as usize] = parent[parent[vertex as usize] as usize];
            vertex = parent[vertex as usize];
        }
        vertex
    }
    let mut parent: Vec<u32> = (0..graph.len() as u32).collect();
    for (src, edges) in (0..).zip(graph) {
        for &(dst, _) in edges {
            let (a, b) = (root(&mut parent, src), root(&mut parent, dst));
            parent[a.max(b) as usize] = a.min(b);
        }
    }
    (0..).zip(&parent).filter(|&(vertex, &up)| vertex == up).count()
}

/// Residual pushes in sweeps, to an L1 error of about 1e-3; returns the number of vertices ranked.
pub fn pagerank(graph: &Adjacency) -> usize {
    let (mut rank, mut residual) = (vec![0.0; graph.len()], vec![0.15_f64; graph.len()]);
    let mut moving = true;
    while std::mem::take(&mut moving) {
        for (vertex, edges) in graph.iter().enumerate() {
            if residual[vertex] > 0.15e-3 {
                let mass = std::mem::take(&mut residual[vertex]);
                rank[vertex] += mass;
                let share = 0.85 * mass / edges.len() as f64;
                edges.iter().for_each(|&(next, _)| residual[next as usize] += share);
                moving = true;
            }
        }
    }
    rank.iter().filter(|&&r| r > 0.0).count()
}
