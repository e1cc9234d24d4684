//! Names in the first line, and what is said of a file that would be misread.

use super::run_script;

fn expect_refusal(input: &str, arguments: &str, message: &str) {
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
    let advice = "the first line has no comma, but semicolons: use -d';', or insist with -d,";
    expect_refusal(r"id;name\n1;2,5\n", "--csv -f2", advice);
    let missing = "no column is named 'id'; the first line is separated by";
    expect_refusal(r"id\tprice, net\n", "--csv --pick=id", &format!(r"{missing} tabs: use -d$'\t'"));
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
    expect_refusal(r"i\0d\0\t\0n\0\n\0", "--pick=id", &advice("UTF-16LE"));
}

#[test]
fn names_are_not_sought_in_an_endless_line() {
    run_script("cut --pick=a /dev/zero")
        .code(1)
        .stderr("cut: /dev/zero: line 1 does not end within 1 MiB, which is the limit for names\n");
}
