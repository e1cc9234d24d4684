use crate::{common, expect_on_any_path};

#[test]
fn a_chain_comes_out_in_its_order_however_it_is_read() {
    common::for_seeds(20, |rng| {
        let mut names: Vec<String> =
            (0..rng.usize(2..200)).map(|name| format!("{name:0width$}", width = name % 30)).collect();
        rng.shuffle(&mut names);
        let mut pairs: Vec<String> = names.windows(2).map(|pair| pair.join(" ")).collect();
        rng.shuffle(&mut pairs);
        expect_on_any_path(
            rng,
            &["tsort"],
            "C",
            pairs.join("\n").as_bytes(),
            (names.join("\n") + "\n").as_bytes(),
        );
    });
}

/// The walk to each of the loops leads along the whole chain, so one that started afresh would not end in time.
#[test]
fn many_loops_behind_a_long_chain_need_no_stack() {
    let script = r#"seq 60000 | awk '{ print $1 + 1, $1; print "a" $1, "b" $1, "b" $1, "a" $1, "a" $1, 60001 }' >f
        (ulimit -s 128; tsort f) 2>loops | sed -n '120001p;$p'; grep -c loop loops"#;
    common::run_script(&["tsort"], script).stdout("60001\n1\n60000\n");
}
