//! CSV as people save it: its delimiter, its line ends, and several files under one header.

use super::headings::expect_refusal;
use super::run_script;

pub const UNCLOSED: &str = "a quote is not closed: close it, or write it twice within quotes";

/// Tries a file, a pipe, and reads of one byte.
fn expect(input: &str, arguments: &str, output: &str) {
    let cut = format!("cut --csv {arguments}");
    run_script(&format!("printf '{input}' >f; {cut} f; cat f | {cut}; PIPEBOX_TEST_CHUNK=1 {cut} f"))
        .success()
        .stdout(output.repeat(3));
}

#[test]
fn a_delimiter_is_taken_if_no_other_fits_the_records() {
    expect(r"id;price\n1;2,50\n", "-f2", "price\n2,50\n");
    expect(r"tree;price, net\nElm;2\n\nOak;3,10", "--pick=2,1", "price, net;tree\n2;Elm\n;\n3,10;Oak\n");
    expect(r"a\tb\r\n1,5\t2\r\n", "-f2", "b\r\n2\r\n");
    expect(r#""a,b"|c\n"1,\n2"|3\n"#, "-f2", "c\n3\n");
}

#[test]
fn other_delimiters_within_a_table_of_commas_are_text() {
    expect(r"id,tags\n1,a;b\n2,c;d\n", "-f2", "tags\na;b\nc;d\n");
    expect(r#"1,"a;b"\n2,"c;d"\n"#, "-f1", "1\n2\n");
    expect(r"1,a|b\n2,c|d|e\n", "-f1", "1\n2\n");
    expect(r"Source: a; b\nid,n\n1,2,3\n", "-f2", "Source: a; b\nn\n2\n");
    expect(r"note\na; b\nc\n", "-f1", "note\na; b\nc\n");
}

#[test]
fn two_readings_are_named_with_what_to_type() {
    let choose = "the fields may be separated by semicolons or by commas: choose with -d';' or -d,";
    for input in [
        r"Sales 2024\ntree;price\nElm;2,50\nOak;3,10\n",
        r"Sales, 2024\nBonn, Germany\nin euros\ntree;price\nElm;2,50\n",
        r"tree;price, net\nElm;2,50\nOak;3,10\n",
        r"a;b;c\n1\n2\n",
    ] {
        expect_refusal(input, "--csv -f2", choose);
    }
    let choose = r"the fields may be separated by tabs or by bars: choose with -d$'\t' or -d'|'";
    expect_refusal(r"a\tb|c\n1\t2|3\n", "--csv -f2", choose);
}

#[test]
fn a_stream_of_commas_is_cut_before_the_sample_is_full() {
    run_script(
        r"mkfifo printed
        { printf 'a,b\n1,2\n'; cat printed >&2; } | cut --csv -f2 | { timeout 60 head -n2 >lines; cat lines >printed; }",
    )
    .success()
    .stderr("b\n2\n");
}

#[test]
fn a_sep_line_sets_the_delimiter_and_is_dropped() {
    expect(r"sep=;\ntree;n,m\nElm;4,5\n", "-f2", "n,m\n4,5\n");
    expect(r#"\xef\xbb\xbf"SEP=:"\r\r\na:b\r\n"#, "--pick=b,a", "b:a\r\n");
    expect(r"sep=\\t\na\tb\n", "-f2", "b\n");
    expect(r"sep=;\na;b,c\n", "-d, -f2", "c\n");
    expect(r"sep=;", "-f2", "");
    expect(r"sep=1\nx\n", "-f1", "sep=1\nx\n");
    expect_refusal(r#"sep=;\n"a;b\n"#, "--csv --pick=a", &format!("line 2: {UNCLOSED}"));
}

#[test]
fn cr_cr_lf_ends_one_record() {
    let input = r"a,b\r\r\ntitle\r\r\n1,2\r\r\n";
    expect(input, "--pick=b,a", "b,a\r\r\n,title\r\r\n2,1\r\r\n");
    expect(input, "-sf2", "b\r\r\n2\r\r\n");
    run_script(r"printf 'a\tb\r\r\n' | cut --pick=b,a").success().stdout("b\ta\r\r\n");
}

#[test]
fn a_field_that_holds_the_new_delimiter_is_quoted() {
    let input = r#"Elm;2,50;"a,b";5", red\nx,y\n"#;
    expect(input, "-d';' -O, -f1-", "Elm,\"2,50\",\"a,b\",\"5\"\", red\"\n\"x,y\"\n");
    expect(input, "-d';' -O, --pick=2,1", "\"2,50\",Elm\n,\"x,y\"\n");
    expect(r#"a b, "c",d\n"#, "-d, -F1-", "\"a b\" \"c\" d\n");
}

#[test]
fn a_header_is_printed_once_over_files_of_every_kind() {
    run_script(
        r#"printf 'tree,n\nElm,4' >a; printf '\xef\xbb\xbfn;"tree"\r\n7,5;Oak\r\n' >b; printf n,tree >c
        for chunk in 1 262144; do PIPEBOX_TEST_CHUNK=$chunk cut --csv --header --pick=tree,n /dev/null a b c a; done
        printf 'x\ty\n1\t2\n' >t; cut --header -f2 t t"#,
    )
    .success()
    .stdout("tree,n\nElm,4\nOak,\"7,5\"\r\nElm,4\n".repeat(2) + "y\n2\n2\n");
}

#[test]
fn columns_that_do_not_belong_under_the_header_are_refused() {
    run_script(r"printf 'tree,n\nElm,4\n' >a; printf 'n,tree\n7,Oak\n' >b; cut --csv --header -f1 a b a")
        .code(1)
        .stdout("tree\nElm\nElm\n")
        .stderr(
            "cut: b: its columns would be 'n', under the header 'tree': name each with --pick, or leave out --header\n",
        );
}

#[test]
fn a_header_that_is_left_out_still_counts_in_line_numbers() {
    run_script(r#"printf 'a,"b\nc"\n' >f; printf 'a,"b\nc"\n1,"open\n' >g; cut --csv --header --pick=a f g"#)
        .code(1)
        .stderr(format!("cut: g: line 3: {UNCLOSED}\n"));
}
