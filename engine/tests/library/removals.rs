//! Lists whose rows insert and remove edges.

use std::collections::BTreeMap;

use dyngraph_engine::io::{Duplicates, Reader, Setting};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::guessing::{check, read};
use crate::model::{on_pools, seeded};

#[test]
fn removals_are_told_from_weights_and_labels() {
    check(
        &[
            ("% asym dynamic / 1 2 +1 10 / 2 3 +1 20 / 1 2 -1 30", "2>3"),
            ("% sym dynamic / 1 2 1 10 / 2 3 1 20 / 2 1 -1 30", "2>3 3>2"),
            ("% asym signed / 1 2 +1 / 2 3 -1", "1>2 2>3:-1"),
            ("source,target,time,op / 1,2,9,add / 1,2,5,DELETE / 2,3,1,add / 2,3,2,remove", "1>2"),
            ("action,u,v,weight / insert,1,2,4 / insert,2,3,5 / delete,1,2,", "2>3:5"),
            ("+ 1 2 / + 2 3 / + 3 1 / - 1 2", "2>3 3>1"),
            ("add ash elm / add elm oak / del ash elm", "elm>oak"),
            ("src,dst,op / 1,2,A / 2,3,A / 1,2,D", "2>3"),
            ("src,dst,is_deleted / 1,2,0 / 2,3,false / 1,2,1", "2>3"),
            ("src,dst,sign / 1,2,+ / 2,3,-", "1>2 2>3"),
            ("src,dst,action / 1,2,like / 2,3,share", "1>2 2>3"),
        ],
        &[],
    );
    check(&[("1 2 a / 2 3 a / 3 1 a / 1 2 d", "1>2 2>3 3>1")], &[Setting::RemovalColumn]);
    let letters = "1 2 a\n2 3 a\n3 1 a\n1 2 d\n";
    assert_eq!(read(&Reader::new().removal_column(3), letters).unwrap(), ("2>3 3>1".to_owned(), Vec::new()));
    assert_eq!(
        read(&Reader::new().removal_column(0), "1 2 add\n1 2 delete\n").unwrap(),
        ("1>2".to_owned(), Vec::new())
    );

    let late = format!("u,v,what\n{}1,2,delete\n3,4,purge\n{0}2,3,add\n1,2,remove\n", "1,2,add\n".repeat(9000));
    let file = Reader::new().open_stream("g", late.as_bytes()).unwrap();
    assert_eq!(file.to_csr::<()>().unwrap().edge_count(), 2);
    assert!(file.doubts()[0].to_string().starts_with("g: line 9003: 'purge' is no known word"));
    assert_eq!(file.to_timed_changes().unwrap().0.iter().filter(|change| change.3).count(), 2);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_graph_is_what_the_rows_leave_in_time_order(seed in any::<u64>(), has_times in any::<bool>(), is_mirrored in any::<bool>()) {
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let mut draw = |end: u32| random.random_range(0..end);
        let mut rows: Vec<_> = (0..1000).map(|_| (draw(20), draw(20), 2 + draw(90), draw(200), draw(3) == 0)).collect();
        let mut text = format!("source,target,weight,{},op\n", if has_times { "time" } else { "label" });
        for (source, target, weight, time, is_removal) in &rows {
            text += &format!("{source},{target},{weight},{time},{}\n", if *is_removal { "remove" } else { "add" });
        }
        rows.sort_by_key(|row| if has_times { row.3 } else { 0 });
        let mut model = BTreeMap::new();
        for (source, target, weight, _, is_removal) in rows {
            for edge in [(source, target), if is_mirrored { (target, source) } else { (source, target) }] {
                _ = if is_removal { model.remove(&edge) } else { model.insert(edge, weight) };
            }
        }
        let expected: Vec<_> = model.iter().map(|((source, target), weight)| format!("{source}>{target}:{weight}")).collect();
        let reader = Reader::new().duplicates(Duplicates::Last).symmetrize(is_mirrored).part_bytes(700);
        on_pools(|| assert_eq!(read(&reader, &text).unwrap(), (expected.join(" "), Vec::new())));
    }
}
