import re
import subprocess
import sys

from zimpl_kernel.syntax import lalr, parse_tables
from zimpl_kernel.syntax.keywords import ATTRIBUTES, FUNCTIONS, RESERVED
from zimpl_kernel.syntax.statement_builder import StatementBuilder


def words_of(*terminals):
    return {word for word, kind in parse_tables.tables().kinds.items() if kind in terminals}


def test_only_the_intended_conflicts():
    _, analyser = lalr.analyse(parse_tables.GRAMMAR.read_text(encoding="utf-8"))
    conflicts = {
        (*sorted(rule.origin.name for rule in rules), terminal.name)
        for state in analyser.lr0_itemsets
        for terminal, rules in state.lookaheads.items()
        if len(rules) > 1 or terminal in state.transitions
    }
    bodies_go_on = {
        ("chain{numeric_product,SIGN}", "SIGN"),
        ("chain{signed,TIMES}", "TIMES"),
        ("chain{signed,multiplying}", "TIMES"),
        ("chain{signed,multiplying}", "CROSS"),
        ("rows", "AND"),
    }
    settled_by_priority = {
        ("bare_loop", "comparison", "RPAR"),
        *(("comparison", "sides", terminal) for terminal in ("AND", "ELSE")),
        *(("count", "group", terminal) for terminal in ("SIGN", "UNION", "INTER")),
    }
    assert conflicts == bodies_go_on | settled_by_priority


def test_the_keywords_are_the_words_of_the_grammar():
    assert {word for word in parse_tables.tables().kinds if re.match(r"\w", word)} == RESERVED
    assert words_of("FUNCTION", "EXTREME") == set(FUNCTIONS)
    assert words_of("ATTRIBUTE") == set(ATTRIBUTES)


def test_rules_and_builder_methods_match():
    rules = parse_tables.tables().rules
    methods = {name for name in dir(StatementBuilder) if not name.startswith("_")}
    assert {method for *_, method in rules if method} == methods
    assert all(method or values == 1 or symbol == "_end" for symbol, _, values, method in rules)


def test_tables_go_to_the_first_folder_that_takes_them(tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(b"")
    folders = [tmp_path / "file" / "cache", tmp_path / "cache"]
    compiled = parse_tables.load(folders)
    (cached,) = folders[1].iterdir()
    calls = []
    monkeypatch.setattr(lalr, "compile_grammar", lambda text: calls.append(text) or tuple(compiled))
    assert parse_tables.load(folders) == compiled
    assert not calls
    assert parse_tables.load(folders[:1]) == compiled
    cached.write_bytes(cached.read_bytes()[:100])
    assert parse_tables.load(folders) == parse_tables.load(folders) == compiled
    assert len(calls) == 2


def test_a_changed_grammar_has_its_own_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(lalr, "compile_grammar", lambda text: ([], [], {}, {text}, {}))
    monkeypatch.setattr(parse_tables, "GRAMMAR", tmp_path / "grammar")
    for text in ("one", "two"):
        parse_tables.GRAMMAR.write_bytes(text.encode())
        assert parse_tables.load([tmp_path]).valued == {text}


def test_a_sound_model_loads_neither_lark_nor_the_hints():
    parse_tables.tables()
    program = (
        "import sys\n"
        "from zimpl_kernel.diagnostics import Source\n"
        "from zimpl_kernel.syntax import parser, splitter\n"
        "for span in splitter.split(Source('', 'var x <= 1.5;'), print):\n"
        "    parser.parse_statement(span, print)\n"
        "print({'lark', 'gmpy2', 'zimpl_kernel.syntax.hints'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
