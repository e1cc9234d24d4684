//! Names in the first line, and what is said of a file that would be misread.

use super::run_script;

pub fn expect_refusal(input: &str, arguments: &str, message: &str) {
    run_script(&format!("printf '{input}' >f; cut {arguments} f"))
        .code(1)
        .stdout("")
        .stderr(format!("cut: f: {message}\n"));
}

#[test]
fn names_are_found_in_each_file_whatever_surrounds_them() {
    run_script(
        r#"printf '\xef\xbb\xbf"a, ""b""", 2024 ,c\r\n1,2,3\r\n' >f; printf 'c,2024,"a, ""b"""\n4,5,6' >g
        cut --csv --pick='c,"2024","a, ""b"""' f /dev/null g"#,
    )
    .success()
    .stdout("c, 2024 ,\"a, \"\"b\"\"\"\r\n3,2,1\r\nc,2024,\"a, \"\"b\"\"\"\n4,5,6\n");
}

#[test]
fn a_name_must_be_there_once() {
    expect_refusal(r"id\tname\n", "--pick=nmae", "no column is named 'nmae'; the names are 'id', 'name'");
    expect_refusal(
        r"a,b,a\n",
        "--csv --pick=a",
        "columns 1 and 3 are both named 'a': pick one by its number",
    );
    run_script("echo a >f; echo b >g; cut --pick=b f g").code(1).stdout("b\n");
}

#[test]
fn another_delimiter_is_named_with_what_to_type() {
    let missing = "no column is named 'id'; the first line is separated by";
    expect_refusal(r"id\tprice, net\n", "--csv -d, --pick=id", &format!(r"{missing} tabs: use -d$'\t'"));
    expect_refusal(r"id,name\n", "--pick=id", &format!("{missing} commas: use --csv or -d,"));
    run_script(r#"echo 'a;b' | cut --csv -d, -f1; echo '"a;b"' | cut --csv -f1"#)
        .success()
        .stdout("a;b\n\"a;b\"\n");
}

#[test]
fn utf16_is_named_with_what_to_type() {
    let advice = |name| format!("the text is {name}: pipe it through iconv -f {name} -t UTF-8");
    expect_refusal(r"\xff\xfei\0d\0\n\0", "--pick=id", &advice("UTF-16"));
    expect_refusal(r"\0i\0d\0,\0n\0\n", "--csv -f1", &advice("UTF-16BE"));
    expect_refusal(r"i\0\0\0d\0\0\0\n\0\0\0", "--csv -f1", &advice("UTF-32LE"));
    expect_refusal(r"i\0d\0\t\0n\0\n\0", "--pick=id", &advice("UTF-16LE"));
}

#[test]
fn names_are_not_sought_in_an_endless_line() {
    run_script("cut --pick=a /dev/zero")
        .code(1)
        .stderr("cut: /dev/zero: line 1 does not end within 1 MiB, which is the limit for names\n");
}

#[test]
fn a_header_under_a_title_is_pointed_out() {
    let advice = "no column is named 'n'; if line 5 is the header, start there with tail -n +5";
    expect_refusal(r#"sep=,\n"Sales\n2024"\n\ntree,"n"\nElm,4\n"#, "--csv --pick=n", advice);
}

#[test]
fn a_number_is_a_name_where_it_is_no_position() {
    run_script(
        r"printf 'land,2,2023,2024,-9\nFR,a,b,c,d\n' >f
        for list in land,2024 2,3 2023:2024 2024: -9,-2 2025; do cut --csv --pick=$list f | tail -n1; done
        printf 'land\t2024\nFR\t1\n' | cut --pick=2024; printf '3 4\na b c\n' | cut -w --pick=3",
    )
    .success()
    .stdout("FR,c\na,b\nb,c\nc,d\nd,c\n\n2024\n1\n\nc\n");
    let backwards = "column 2023 does not come before column 2024: pick each by itself";
    expect_refusal(r"2024,2023\n", "--csv --pick=2023:2024", backwards);
    expect_refusal(r"7,7\n", "--csv --pick=7", "columns 1 and 2 are both named '7': pick one by its number");
}

#[test]
fn a_slip_in_the_list_comes_with_what_to_type() {
    for (arguments, advice) in [
        ("--by=a", "choose them with --pick=NAME"),
        ("-f a", "write --pick=a"),
        ("--pick=1-2", "as in 1:3"),
        ("--pick a, b", "no comma at its end"),
    ] {
        crate::common::run_script(&["cut"], &format!("echo a,b | cut --csv {arguments}"))
            .code(1)
            .stderr(predicates::str::contains(advice));
    }
}
