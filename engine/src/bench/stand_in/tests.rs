use std::collections::VecDeque;

use super::*;

const FAMILIES: [Family; 5] = [Family::Web, Family::Social, Family::Road, Family::Kmer, Family::Kronecker];

fn text(stand_in: StandIn, threads: usize) -> String {
    let (pool, mut text) = (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
    pool.install(|| write(stand_in, &mut text)).unwrap();
    String::from_utf8(text).unwrap()
}

fn sized(family: Family, vertices: u32, edges: u64) -> StandIn {
    StandIn { family, vertices, edges, dense_blocks: false }
}

/// Each vertex's targets, in ascending order.
fn rows(stand_in: StandIn) -> Vec<Vec<usize>> {
    let (text, mut rows) = (text(stand_in, 2), vec![Vec::new(); stand_in.vertices as usize]);
    assert!(text.lines().nth(2).unwrap().ends_with(&format!(" {}", text.lines().count() - 3)));
    for (source, target) in text.lines().skip(3).map(|line| line.split_once(' ').unwrap()) {
        let [source, target] = [source, target].map(|id| id.parse::<usize>().unwrap() - 1);
        rows[source].push(target);
        if stand_in.family != Family::Web {
            rows[target].push(source);
        }
    }
    rows.iter_mut().for_each(|row| row.sort_unstable());
    assert!(rows.iter().all(|row| row.is_sorted_by(|a, b| a < b)));
    rows
}

fn edges(rows: &[Vec<usize>]) -> f64 {
    rows.iter().map(Vec::len).sum::<usize>() as f64
}

/// The least depth of eight searches that reach most vertices. At least six must do so.
fn least_depth(rows: &[Vec<usize>]) -> usize {
    let search = |root: usize| {
        let (mut depths, mut queue) = (vec![None; rows.len()], VecDeque::from([(root, 0)]));
        while let Some((vertex, depth)) = queue.pop_front() {
            if depths[vertex].is_none() {
                depths[vertex] = Some(depth);
                queue.extend(rows[vertex].iter().map(|&target| (target, depth + 1)));
            }
        }
        let reached = depths.into_iter().flatten();
        (reached.clone().count() > rows.len() * 3 / 4).then(|| reached.max().unwrap())
    };
    let roots = (0..8).map(|part| (part * rows.len() / 8..).find(|&vertex| !rows[vertex].is_empty()).unwrap());
    let depths = Vec::from_iter(roots.filter_map(search));
    assert!(depths.len() >= 6, "{depths:?}");
    depths.into_iter().min().unwrap()
}

/// The share of the edges that end in the 1% of the vertices with most incoming edges.
fn into_the_top(rows: &[Vec<usize>]) -> f64 {
    let mut incoming = vec![0; rows.len()];
    rows.iter().flatten().for_each(|&target| incoming[target] += 1);
    incoming.sort_unstable();
    f64::from(incoming.iter().rev().take(rows.len() / 100).sum::<u32>()) / edges(rows)
}

#[test]
fn a_web_graph_has_runs_hubs_dead_ends_and_depth() {
    let rows = rows(sized(Family::Web, 40_000, 1_000_000));
    let consecutive = rows.iter().flat_map(|row| row.windows(2)).filter(|pair| pair[1] == pair[0] + 1).count();
    let dead_ends = rows.iter().filter(|row| row.is_empty()).count();
    let found = (consecutive as f64 / edges(&rows), into_the_top(&rows), least_depth(&rows), dead_ends);
    assert!(found.0 >= 0.5 && found.1 >= 0.35 && found.2 >= 15 && (9000..11_000).contains(&found.3), "{found:?}");
}

#[test]
fn a_social_graph_has_communities() {
    let rows = rows(sized(Family::Social, 14_000, 250_000));
    let coefficient = |row: &Vec<usize>| {
        let joined = row.iter().map(|&one| row.iter().filter(|other| rows[one].binary_search(other).is_ok()).count());
        joined.sum::<usize>() as f64 / (row.len() * row.len().saturating_sub(1)).max(1) as f64
    };
    let mean = rows.iter().step_by(10).map(coefficient).sum::<f64>() / 1400.0;
    assert!(mean >= 0.15, "{mean}");
}

#[test]
fn a_search_of_a_road_graph_takes_the_root_of_its_vertices_in_steps() {
    for edges in [85_000, 102_000] {
        assert!(least_depth(&rows(sized(Family::Road, 40_000, edges))) >= 200, "{edges}");
    }
}

/// The model draws Graph500's 16 edges for each vertex, one after the other.
#[test]
fn a_kronecker_graph_has_the_degrees_of_graph500s() {
    let (scale, mut draws) = (13, Draws::new(1));
    let mut model = vec![Vec::new(); 1 << scale];
    for _ in 0..16 << scale {
        let quarters =
            (0..scale).map(|_| draws.share()).map(|share| [0.57, 0.76, 0.95].partition_point(|&it| it < share));
        let (source, target) = quarters.fold((0, 0), |ends, it| (2 * ends.0 + it / 2, 2 * ends.1 + it % 2));
        if source != target && !model[source].contains(&target) {
            model[source].push(target);
            model[target].push(source);
        }
    }
    let rows = rows(sized(Family::Kronecker, 1 << scale, edges(&model) as u64));
    let statistics = |rows: &[Vec<usize>]| {
        let degrees = || rows.iter().map(Vec::len);
        [degrees().filter(|&degree| degree == 0).count() as f64, degrees().max().unwrap() as f64, into_the_top(rows)]
    };
    let (found, expected) = (statistics(&rows), statistics(&model));
    assert!(found.iter().zip(expected).all(|(own, right)| (own / right - 1.0).abs() < 0.07), "{found:?} {expected:?}");
    assert!(edges(&rows[..1 << (scale - 1)]) < 0.6 * edges(&rows), "the ids are scrambled");
}

#[test]
fn each_family_has_about_the_edges_asked_for_from_sparse_to_dense() {
    for family in FAMILIES {
        for (vertices, wanted) in [(300, 3000), (1000, 2100), (1000, 62_500), (20_000, 160_000)] {
            let found = edges(&rows(sized(family, vertices, wanted)));
            assert!((found / wanted as f64 - 1.0).abs() < 0.1, "{family:?}: {found} of {wanted}");
        }
    }
}

#[test]
fn a_quarter_of_the_edges_lie_in_a_dense_block_on_any_number_of_threads() {
    let dense = StandIn { dense_blocks: true, ..sized(Family::Web, 20_000, 160_000) };
    assert!([2, 5].iter().all(|&threads| text(dense, threads) == text(dense, 1)));
    let (rows, block) = (rows(dense), 9900..10_100);
    assert_eq!(rows[block.clone()].iter().flatten().filter(|target| block.contains(target)).count(), 40_000);
    assert!((152_000.0..168_000.0).contains(&edges(&rows)));
}

#[test]
fn the_largest_graph_has_many_dense_blocks_that_do_not_overlap() {
    let ranges = dense_ranges(50_636_154, 1_949_412_601);
    assert!(ranges.len() == 10 && ranges.iter().all(|ids| ids.len() == 6981));
    assert!(ranges.is_sorted_by(|a, b| a.end < b.start) && ranges[9].end < 50_636_154);
}

#[test]
fn the_last_block_of_the_most_vertices_is_drawn() {
    for family in FAMILIES {
        let generator = Generator { family, vertices: u32::MAX, rate: 2.0, dense: Vec::new() };
        let columns = u32::MAX - COLUMNS_PER_BLOCK + 1..u32::MAX;
        assert!(generator.entries(&columns).iter().all(|entry| columns.contains(&entry.0) && entry.1 < u32::MAX));
    }
}

/// Caches hold these files under a name with [`VERSION`], and results hold their checksums.
#[test]
fn the_graphs_keep_their_bytes_on_any_number_of_threads() {
    for threads in [1, 2, 5] {
        let checksums = FAMILIES.map(|family| crc32fast::hash(text(sized(family, 20_000, 60_000), threads).as_bytes()));
        assert_eq!((VERSION, checksums), (2, [2487150473, 1308857142, 1555405247, 1276444942, 2212912843]));
    }
}
