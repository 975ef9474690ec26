"""The catalogues are complete and in step with the code. ``python -m saefert.languages`` helps."""

import pytest
from click.testing import CliRunner

import saefert as sf
from saefert.languages.__main__ import main
from saefert.languages.catalogues import codes, language_of
from saefert.languages.extraction import extract
from saefert.languages.upkeep import problems, update

HEADER = 'msgid ""\nmsgstr "Language: fr\\nContent-Type: text/plain; charset=utf-8\\n"\n\n'


def found_in(tmp_path, source, name="a.py"):
    (tmp_path / name).write_text(source, encoding="utf-8")
    return extract(tmp_path)


def test_every_template_is_a_literal(extracted):
    assert not extracted[1], "\n".join(extracted[1])


@pytest.mark.parametrize("code", codes()[1:])
def test_a_catalogue_is_complete(extracted, code):
    found = {kind: texts for kind, texts in problems(code, extracted[0]).items() if texts}
    assert not found, "; ".join(f"{len(v)} {kind}, such as {v[0]!r}" for kind, v in found.items())


@pytest.mark.parametrize(
    ("name", "source", "wanted"),
    [
        ("a.py", 'say("One " "{x}", x=1); say("{a}, {b}", a=1, b=2)', ["One {x}"]),
        ("a.py", 'warning("code", "Up" if x else "Down"); choice("code", ready)', ["Up", "Down"]),
        ("a.py", 'counted(n, "woman", "women")', [("{count:,} woman", "{count:,} women")]),
        ("a.py", 'self.warning("code", "Odd"); rng.choice(5, 2); raise E(counted(n, x))', ["Odd"]),
        ("a.html", '<p>{{ tr("All {n}", n=1) }}</p>', ["All {n}"]),
        ("a.js", 'function say(t) {} say("A \\"b\\"", {}); essay("No")', ['A "b"']),
    ],
)
def test_messages_are_found(tmp_path, name, source, wanted):
    messages, faults = found_in(tmp_path, source, name)
    assert [message.id for message in messages][1:] == wanted and not faults


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("a.py", 'say(f"Only {n} left")'),
        ("a.py", "say(template, n=1)"),
        ("a.py", 'warning("code", f"Only {n} left")'),
        ("a.py", 'warning("code", f"{rate:.2f}")'),
        ("a.py", 'warning("code", "Only {} left".format(n))'),
        ("a.py", 'warning("A sentence with no code.")'),
        ("a.py", 'choice("code", template, n=1)'),
        ("a.py", 'choice("code", said + " and more")'),
        ("a.py", 'say("In {place}", place=f"the region {name}")'),
        ("a.py", "counted(n, noun)"),
        ("a.html", "{{ tr(title) }}"),
        ("a.js", "say(`Only ${n}`)"),
        ("a.js", 'say("Only " + n)'),
    ],
)
def test_words_outside_a_literal_are_found(tmp_path, name, source):
    assert len(found_in(tmp_path, source, name)[1]) == 1


@pytest.mark.parametrize(
    "wrong", ["{taux:.2f} --years", "{rate:.1f} --years", "{rate} --years", "{rate:.2f}", "{rate:"]
)
def test_a_wrong_placeholder_is_found_and_refused(folder, tmp_path, wrong):
    messages, _ = found_in(tmp_path, 'say("See {rate:.2f} --years", rate=1)')
    (folder / "fr.po").write_text(f'{HEADER}msgid "See {{rate:.2f}} --years"\nmsgstr "{wrong}"\n')
    assert len(problems("fr", messages)["wrong"]) == 1
    with pytest.raises(sf.InputError, match=r'In fr\.po, the translation of "See'):
        language_of("fr")


def test_an_update_keeps_translations_adds_the_new_and_drops_the_old(folder, tmp_path):
    messages, _ = found_in(tmp_path, 'say("Kept"); say("New"); say("Unsure")')
    entries = 'msgid "Kept"\nmsgstr "Bon"\n\nmsgid "Old"\nmsgstr "Vieux"\n\n'
    (folder / "fr.po").write_text(f'{HEADER}{entries}#, fuzzy\nmsgid "Unsure"\nmsgstr "Bof"\n')
    before = {"missing": ["New"], "fuzzy": ["Unsure"], "obsolete": ["Old"], "wrong": []}
    assert problems("fr", messages) == before
    update("fr", messages)
    assert problems("fr", messages) == before | {"obsolete": []}
    assert language_of("fr").forms == {(None, "Kept"): ("Bon",)}


def test_the_command_starts_a_language(folder):
    assert CliRunner().invoke(main, ["nosuch"]).exit_code == 2
    assert CliRunner().invoke(main, ["sw"]).exit_code == 0
    assert codes() == ["en", "sw"] and 'msgid "Total fertility rate"' in (
        folder / "sw.po"
    ).read_text("utf-8")
