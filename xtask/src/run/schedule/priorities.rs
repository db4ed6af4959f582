//! The order in which a budget takes on the parts of a plan: first a cell for every claim, then the rounds that a
//! verdict needs, then breadth, and more rounds last.

use dyngraph_experiments::analysis::stopping_rule::ROUNDS_FOR_A_VERDICT;
use dyngraph_experiments::scope::Scope;

/// Batch sizes in the order of their worth. Every claim of the paper covers the first.
const SIZES: [f64; 7] = [1e-2, 1e-4, 1e-1, 1e-6, 1e-3, 1e-5, 1e-7];

/// A graph, as far as the order goes.
pub(super) struct Candidate {
    pub(super) name: String,
    pub(super) family: Option<String>,
    pub(super) items: u64,
}

pub(super) struct Priorities {
    pub(super) whole: Scope,
    /// The least that is measured.
    pub(super) base: Scope,
    /// Each holds only what it adds.
    pub(super) steps: Vec<Scope>,
}

impl Priorities {
    pub(super) fn new(whole: Scope, mut graphs: Vec<Candidate>) -> Self {
        graphs.sort_by_key(|graph| graph.items);
        let (mut leading, mut further): (Vec<&Candidate>, Vec<&Candidate>) = Default::default();
        for graph in &graphs {
            let is_represented = leading.iter().any(|other| other.family == graph.family);
            if is_represented { further.push(graph) } else { leading.push(graph) }
        }
        let graph = |graph: &Candidate| Scope { graphs: vec![graph.name.clone()], ..Scope::default() };
        let size = |size| Scope { fractions: vec![size], ..Scope::default() };
        let walk_size = |size| Scope { walk_fractions: vec![size], ..Scope::default() };
        let rounds = |rounds| Scope { repeats: rounds, walk_repeats: rounds, ..Scope::default() };
        let experiments = |experiments| Scope { experiments, ..Scope::default() };
        let mut families = leading.into_iter().map(graph);
        let mut sizes = by_worth(&whole.fractions).into_iter().map(size);
        let mut walk_sizes = by_worth(&whole.walk_fractions).into_iter().map(walk_size);
        let (extras, of_the_paper): (Vec<_>, Vec<_>) = whole.experiments.iter().partition(|it| it.is_extra());
        let first = if of_the_paper.is_empty() { extras.clone() } else { of_the_paper };

        let base = [families.next(), sizes.next(), walk_sizes.next(), Some(rounds(1)), Some(experiments(first))];
        let base = base.iter().flatten().fold(Scope::default(), |base, part| base.joined(part, &whole));
        let mut steps: Vec<_> = (2..=ROUNDS_FOR_A_VERDICT).map(rounds).collect();
        steps.extend(sizes.next());
        steps.push(experiments(extras));
        steps.extend(families.next());
        steps.extend(sizes.by_ref().take(2));
        steps.extend(families.chain(sizes).chain(walk_sizes).chain(further.into_iter().map(graph)));
        // Ever longer steps, so that a great number of rounds is no great number of steps.
        let most_rounds = whole.repeats.max(whole.walk_repeats);
        let more = |&count: &u32| (count < most_rounds).then(|| count + count.div_ceil(8));
        steps.extend(std::iter::successors(Some(ROUNDS_FOR_A_VERDICT), more).map(rounds));
        Self { whole, base, steps }
    }

    /// Takes every step from `start` after which the scope still `fits`.
    pub(super) fn widest(&self, start: &Scope, fits: impl Fn(&Scope) -> bool) -> Scope {
        let mut scope = start.clone();
        for step in &self.steps {
            let wider = scope.joined(step, &self.whole);
            if wider != scope && fits(&wider) {
                scope = wider;
            }
        }
        scope
    }
}

/// For each of `SIZES` the nearest that is left, and then the rest.
fn by_worth(fractions: &[f64]) -> Vec<f64> {
    let (mut rest, mut ordered) = (fractions.to_vec(), Vec::new());
    for wanted in SIZES {
        let distance = |index: &usize| (rest[*index] / wanted).ln().abs();
        let nearest = (0..rest.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        ordered.extend(nearest.map(|index| rest.remove(index)));
    }
    [ordered, rest].concat()
}

#[cfg(test)]
mod tests {
    use dyngraph_experiments::Experiment;

    use super::*;

    #[test]
    fn claims_come_first_then_verdicts_then_breadth_and_more_rounds_last() {
        let graphs = [("large-web", "web", 9), ("road", "road", 5), ("web", "web", 2), ("other-web", "web", 3)];
        let whole = Scope {
            graphs: graphs.iter().map(|graph| graph.0.to_owned()).collect(),
            experiments: vec![Experiment::Load, Experiment::Insert, Experiment::Bfs],
            fractions: vec![1e-7, 2e-4, 1e-2],
            walk_fractions: vec![1e-7, 0.1],
            repeats: 50,
            walk_repeats: 5,
        };
        let candidate = |(name, family, items): (&str, &str, u64)| Candidate {
            name: name.into(),
            family: Some(family.into()),
            items,
        };
        let priorities = Priorities::new(whole.clone(), graphs.map(candidate).into());
        let within = |most: usize| {
            let cells = |scope: &Scope| scope.graphs.len() * scope.fractions.len() * scope.repeats as usize;
            let scope = priorities.widest(&priorities.base, |scope| cells(scope) <= most);
            (scope.graphs.join(" "), scope.fractions, scope.repeats)
        };
        assert_eq!(
            (&priorities.base.experiments[..], &priorities.base.walk_fractions[..]),
            (&whole.experiments[..2], &[0.1][..])
        );
        assert_eq!(within(0), ("web".to_owned(), vec![1e-2], 1));
        assert_eq!(within(3), ("web".to_owned(), vec![1e-2], 3));
        assert_eq!(within(8), ("road web".to_owned(), vec![2e-4, 1e-2], 2));
        assert_eq!(within(48), (whole.graphs.join(" "), whole.fractions.clone(), 4));
        assert_eq!(priorities.widest(&priorities.base, |_| true), whole);
    }
}
