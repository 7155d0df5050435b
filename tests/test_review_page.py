"""The review page and the report, in a real browser."""

import cases
import pandas as pd
import pytest
from helpers import MARKUP, answered, run, same_in_every_sample

import bayeslink


def test_answers_go_from_the_keyboard_back_into_a_fit(browser, tmp_path):
    from selenium.webdriver.support.wait import WebDriverWait

    make, columns = cases.Maker(0), ["first", "last", "city"]
    people = make.people(150)
    frame = make.frame(people + [make.copy(person, columns, rate=0.4) for person in people[:80]], columns)
    frame = frame.assign(id=[f'=é"{k},<i>' for k in frame.index], empty="", **{"<u>notes": MARKUP})
    frame["city"] = "=SUM(A1) " + frame.city
    options = {"id": "id", "truth": "truth", "iterations": 100, "columns": columns}
    first = bayeslink.resolve(frame, out=tmp_path / "first", **options)
    row = {id: k for k, id in enumerate(frame.id)}
    asked = [(row[a], row[b]) for a, b in first.review[["record_a", "record_b"]].to_numpy()[:4]]

    def press(keys):
        browser.find_element("tag name", "body").send_keys(keys)
        return browser.find_element("id", "status").text

    def save(name):
        browser.find_element("id", "save").click()
        WebDriverWait(browser, 30).until(
            lambda _: (tmp_path / "labels.csv").exists() and not [*tmp_path.glob("*.crdownload")]
        )
        return (tmp_path / "labels.csv").rename(tmp_path / name)

    browser.get((tmp_path / "first/review.html").as_uri())
    pair = browser.find_element("id", "pair")
    assert (
        MARKUP in pair.text and frame.id[asked[0][0]] in pair.text and pair.find_elements("tag name", "mark")
    )
    assert not pair.find_elements("css selector", "img, b, i, u") and "broken" not in browser.title
    assert [cell.text for cell in pair.find_elements("css selector", ".sides .name")][1:] == [
        "Prior odds",
        *columns,
        "Other readings",
        "Total",
        "<u>notes",
    ]
    assert "Empty columns (1)" in pair.text
    assert press("yyznu").startswith("Question 4 of")
    browser.refresh()
    assert press("n").endswith("4 answered.")
    saved = pd.read_csv(save("one.csv"), keep_default_na=False)
    assert saved.same.tolist() == ["yes", "no", "unsure", "no"] and saved.record_a.str.startswith("'=").all()

    second = bayeslink.resolve(frame, labels=tmp_path / "one.csv", out=tmp_path / "second", **options)
    assert same_in_every_sample(second, asked[0], asked[1], asked[3]) == [True, False, False]
    assert asked[2] not in [(row[a], row[b]) for a, b in second.review[["record_a", "record_b"]].to_numpy()]
    browser.get((tmp_path / "second/review.html").as_uri())
    assert press("n").endswith(" 1 answered.") and len(pd.read_csv(save("two.csv"))) in (4, 5)
    assert not [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.mark.parametrize("same_table", [True, False])
def test_unsaved_answers_outlive_their_questions(browser, people, tmp_path, same_table):
    from selenium.webdriver.support.wait import WebDriverWait

    options, page = {"truth": "uid", "iterations": 40, "out": tmp_path / "out"}, tmp_path / "out/review.html"
    asked = bayeslink.resolve(people, **options).review[["record_a", "record_b"]]
    browser.get(page.as_uri())
    browser.find_element("tag name", "body").send_keys("yn")
    again = bayeslink.resolve(
        people if same_table else people[:-5], columns="first_name,last_name", **options
    )
    assert not again.review[["record_a", "record_b"]].equals(asked)
    browser.get(page.as_uri())
    assert browser.find_element("id", "strays").text.startswith("2 unsaved answers")
    browser.find_element("css selector", "#save" if same_table else "#strays button").click()
    file = tmp_path / ("labels.csv" if same_table else "earlier-labels.csv")
    WebDriverWait(browser, 30).until(lambda _: file.exists() and not [*tmp_path.glob("*.crdownload")])
    assert pd.read_csv(file).iloc[:, :3].equals(asked[:2].assign(same=["yes", "no"]))
    assert not browser.find_element("id", "strays").text


def test_two_results_of_one_table_keep_their_own_answers(browser, people, tmp_path):
    for name in "ab":
        bayeslink.resolve(
            people,
            truth="uid",
            iterations=40,
            survivor={"uid": "all"} if name == "a" else None,
            out=tmp_path / name,
        )
    assert (tmp_path / "a/review.csv").read_text() == (tmp_path / "b/review.csv").read_text()
    from selenium.webdriver.support.wait import WebDriverWait

    def status(name, keys):
        browser.switch_to.new_window("tab")  # The browser stores a little later, so no page is left.
        browser.get((tmp_path / name / "review.html").as_uri())
        browser.find_element("tag name", "body").send_keys(keys)
        return browser.find_element("id", "status").text

    assert status("a", "yy").endswith("2 answered.") and status("b", "zzn").endswith("1 answered.")
    WebDriverWait(browser, 20, 1).until(lambda _: status("a", "x").endswith("2 answered."))


def test_an_audit_is_answered_blind_on_its_page(browser, people, tmp_path):
    from selenium.webdriver.support.wait import WebDriverWait

    result = bayeslink.resolve(people, truth="uid", iterations=40, out=tmp_path / "out")
    (tmp_path / "sample.html").write_text("mine")
    drawn = run(tmp_path, "bayeslink", "audit", "out", "--pairs", "30", "--out", "sample.csv")
    assert "sample-1.html" in drawn.stdout
    assert (tmp_path / "sample.html").read_text() == "mine"
    browser.get((tmp_path / "sample-1.html").as_uri())
    shown = browser.find_element("id", "pair").text
    assert "last_name" in shown and "Probability" not in shown and '"probability"' not in browser.page_source
    questions, file = answered(result.audit_questions(20), people.uid), tmp_path / "sample-answers.csv"
    browser.find_element("tag name", "body").send_keys("".join(questions.same.str[0]) + "s")
    WebDriverWait(browser, 30).until(lambda _: file.exists() and not [*tmp_path.glob("*.crdownload")])
    assert len(pd.read_csv(file)) == 30 and result.audit(file) == result.audit(questions)
    assert run(tmp_path, "sh", "-c", browser.find_element("id", "command").text).returncode == 0
    questions.to_csv(tmp_path / "sample.csv", index=False)
    assert (
        "sample-1.html"
        in run(tmp_path, "bayeslink", "audit", "out", "--pairs", "45", "--out", "sample.csv").stdout
    )
    assert pd.read_csv(tmp_path / "sample.csv").same.dropna().tolist() == questions.same.tolist()
    browser.refresh()
    assert browser.find_element("id", "status").text == "Question 21 of 45. 20 answered."


def test_a_pair_that_has_not_been_seen_is_not_answered_and_the_command_can_be_pasted(
    browser, people, tmp_path
):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.wait import WebDriverWait

    bayeslink.resolve(people, truth="uid", iterations=40, out=(out := tmp_path / "it's mine"))
    browser.get((out / "review.html").as_uri())
    ActionChains(browser).double_click(browser.find_element("id", "no")).send_keys(" s").perform()
    assert browser.find_element("id", "status").text.endswith(" 1 answered.")
    WebDriverWait(browser, 30).until(lambda _: (tmp_path / "labels.csv").exists())
    assert run(tmp_path, "sh", "-c", browser.find_element("id", "command").text).returncode == 0
    assert bayeslink.load(out).summary["labels"]["no"] == 1
