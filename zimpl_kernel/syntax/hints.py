"""The mistakes that people make within a statement, and how to mend them.

A pattern is searched for in the tokens around the mistake, joined by blanks, with a • before the
token that does not fit. Strings appear as "". NAME, NUMBER and OPERAND stand for such tokens. The
error is placed on the group `at`, or else on the token after the •. In the message and remedy,
{this} is that token, {last} the one before it, and other fields are the pattern's groups.
"""

from __future__ import annotations

from typing import NamedTuple


class Hint(NamedTuple):
    pattern: str
    message: str
    remedy: str
    fits: str = ""  # a token that would have been right here
    within: str = ""  # the keywords of the statements that it applies to
    inside: str = ""  # the innermost bracket or `if` that is open
    new_line: bool = False  # whether the token must be the first of its line


_OBJECTIVE = "minimize maximize"
_ROWS = f"subto sos {_OBJECTIVE}"
_DEFINITIONS = "defnumb defstrg defbool defset"
_LOOP = "(?P<word>forall|sum|prod|min|max|argmin|argmax|union|inter)"
_START = "(?:set|param|var|minimize|maximize|subto|sos|def(?:numb|strg|bool|set))"
_COMMENT = "Start each line of a comment with #."
_PYTHON = "For Python in a notebook, start the cell with %%python."
_ONE_INDEX = "Join the sets with *: x[I * J], or x[<i,j> in I * J] to name the indices."

# fmt: off
# Signs of other languages, which explain more than an open bracket around them does.
FOREIGN = [
    Hint(r"(?P<at>• / /|/ • /) ", "// does not start a comment",
         f"{_COMMENT} For division without remainder, write div."),
    Hint(r"(?P<at>• / \*\*?|/ • \*\*?) ", "/* does not start a comment", _COMMENT),
    Hint(r"• % ", "% is not a sign of ZIMPL",
         "A comment starts with #. The remainder is a mod b, and 5% is 0.05."),
    Hint(r"(?P<at>• &(?: &)?) ", "& is not a sign of ZIMPL", "Write and."),
    Hint(r"(?P<at>• \| \|) ", "|| is not a sign of ZIMPL", "Write or.", fits="or"),
    Hint(r"(?P<at>• < >|< • >|< > •) ", "<> is not a comparison", "Write != for not equal.",),
    Hint(r"(?P<at>• = [lL] =|= [lL] • =|= [lL] = •) ", "=l= is not a comparison", "Write <=."),
    Hint(r"(?P<at>• = [gG] =|= [gG] • =|= [gG] = •) ", "=g= is not a comparison", "Write >=."),
    Hint(r"(?P<at>• = [eE] =|= [eE] • =|= [eE] = •) ", "=e= is not a comparison", "Write ==."),
    Hint(r" (?P<at>• = <|= • <|= < (?:[^<>•]+ )?•)(?= )(?!.* in )", "=< is not a comparison",
         "Write <=.", within="subto do var"),
    Hint(r" (?P<at>• = >|= • >) ", "=> is not a comparison",
         "Write >=. For an implication between variables, write vif a == 1 then b == 1 end."),
    Hint(r" (?P<at>(?P<sign>[<>:=!]) • =) ", "there is a blank inside {sign}=", "Write {sign}=."),
    Hint(r" (?P<at>• (?P<sign>[<>:]) =) ", "there is a blank inside {sign}=", "Write {sign}=."),
    Hint(r"• ! (?:\(|NAME|<)", "! is the factorial, and follows its number",
         "To negate a condition, write not."),
    Hint(r"• \? ", "? is not a sign of ZIMPL", "Write if CONDITION then A else B end."),
    Hint(r" (?P<at>NUMBER \.\. • \.|NUMBER • …|• …|\.\. • \.) ", "a range has two dots",
         "Write {{ 1 .. 5 }}."),
    Hint(r" (?P<at>(?P<number>NUMBER) • \.) ", "a number cannot end in a point",
         "Write {number}, or add a digit after the point."),
    Hint(r" NAME • \. NAME", "a name cannot contain a point", f"Write _ in its place. {_PYTHON}"),
    Hint(r"• ' ", "this string has no closing quote", "End it with ' on the same line."),
    Hint(r"• [“”„‘’‚`´] ", "this quote has no partner", 'Put the string between two straight ".'),
    Hint(r"• [²³] ", "{this} is not a sign of ZIMPL", "Write a power as x^2."),
    Hint(r"• [∑Σ∀] ", "{this} is not a sign of ZIMPL",
         "Write sum <i> in I: ... or forall <i> in I: ..."),
    Hint(r"• [∪∩] ", "{this} is not a sign of ZIMPL", "Write union or inter."),
    Hint(r"• [$€£] ", "{this} is not a sign of ZIMPL",
         "A number has no unit, and a condition on a loop follows with."),
    Hint(r"• [^\W\d_a-zA-Z] ", "a name cannot contain {this}",
         "Use the letters a to z, digits and _. Strings and comments may hold any character."),
    Hint(rf" (?P<at>NAME|NUMBER|\S+) • (?:{_START} (?!\()|do (?:print|check|forall) |include \"\")",
         "the ; at the end of this statement is missing", "Add a ; after {last}.", fits=";"),
]

OTHERS = [
    # The head of a statement
    Hint(rf"^ {_START} • (?:: |do |:= |= |\[ |\{{ |\( |; |[<>]= |forall |sum <|type[12] )",
         "{last} needs a name", "Put a name of your choice after {last}."),
    Hint(r"^ \w+ (?:• NUMBER (?:NAME )?|• \"\" |NAME • (?:- |NAME |NUMBER )(?:\w+ |- )*)(?::|:=) ",
         "a name is one word of letters, digits and _, and does not start with a digit",
         "Write, for example, labour_cost or c1."),
    Hint(r"^ \w+ NAME • [\[{(] [^:;]*[]})] (?::|\.\.) ", "the name of a constraint has no index",
         "Put a loop after the colon: subto NAME: forall <i> in I: ...", within="subto sos"),
    Hint(r"^ \w+ NAME • (?:=|:=) ", "a colon must follow the name", "Write {keyword} {last}: ...",
         within=_ROWS),
    Hint(r"^ \w+ (?:• NUMBER|• [-(]|NAME • [-+*/\[;]|NAME • [<>=]=) ",
         "{keyword} needs a name and a colon", "Write {keyword} NAME: ...", within=_ROWS),
    Hint(r"^ \w+ (?P<at>NAME) • ", "the colon after the name is missing",
         "Write {keyword} {last}: ...", within=_ROWS),
    Hint(r"^ \w+ NAME • [{(] ", "an index set stands in square brackets",
         "Write {keyword} {last}[I], or {keyword} {last}[<i> in I] to name the index.",
         within="var param"),
    Hint(r"^ \w+ NAME \[ [^:;]*• , ", "a declaration has one index set", _ONE_INDEX, inside="[",
         within="var param set", fits="]"),
    Hint(r"^ \w+ NAME \[ [^]]* \] • \[ ", "a declaration has one index set", _ONE_INDEX),
    Hint(r"^ \w+ NAME \[ • \] ", "the index set is missing", "Name it: {keyword} x[I]."),
    Hint(r"• (?:=|==|:) ", "a declaration gives its value with :=", "Write := in place of {this}.",
         fits=":="),
    Hint(r"• default ", "the := before default is missing", "Write := default ...", fits=":="),
    Hint(r"• (?:;|,) ", "this declaration has no value",
         "Each {keyword} has a statement of its own, and gets its data there, after :=. "
         "There is no separate data section.", fits=":="),
    Hint(r"• (?:integer|binary|real|symbolic|within|dimen|in|[<>]=?) ",
         "a {keyword} has no type or bounds",
         "Give its value after :=. To test the value, write do check ...;", fits=":=",
         within="param set"),
    Hint(r"^ \w+ NAME (?:• :=|\( • \)|• \[) ", "a function needs arguments in round brackets",
         "Write {keyword} f(a) := ...; For a constant, use param or set.", within=_DEFINITIONS),
    Hint(r"^ (?:do|.* (?::|do)) • (?!print|check)", "do needs print or check",
         "Write do print ...; or do check ...;", fits="print"),

    # Variables
    Hint(r"^ var NAME • , NAME ", "var declares one variable", "Write var x; var y;"),
    Hint(r"• , ", "there are no commas between a variable's type and bounds",
         "Write var x integer >= 0 <= 9;", fits="binary"),
    Hint(r"• (?P<sign>[<>]) ", "a bound cannot be strict", "Write {sign}=.", fits="binary"),
    Hint(r"• (?::=|:|in) ", "a variable has a type and bounds, and gets its value from the solver",
         "Write var x integer >= 0 <= 9; For a known value, use param.", fits="binary"),
    Hint(r"• (?i:bool|boolean|bin|logical) ", "{this} is no type", "Write binary.", fits="binary"),
    Hint(r"• (?i:int|integers|general) ", "{this} is no type", "Write integer.", fits="binary"),
    Hint(r"• (?i:free) ", "{this} is no type", "Write >= -infinity.", fits="binary"),
    Hint(r"• (?i:continuous|float|double|positive|nonnegative) ", "{this} is no type",
         "Leave it out: a variable is real and at least 0 unless you say otherwise.",
         fits="binary"),

    # Loops
    Hint(r"• forall ", "forall makes constraints, and cannot stand in an objective",
         "To add up over a set, write sum <i> in I: ...", within=_OBJECTIVE),
    Hint(r"• forall ", "forall stands before the row, not in it or after it",
         "Write subto NAME: forall <i> in I: x[i] <= 1; To add up, use sum.", within="subto"),
    Hint(r"• forall ", "forall cannot stand in an expression",
         "For a value for each index, write param p[<i> in I] := ...; To test all members, "
         "write not exists(<i> in I with not ...)."),
    Hint(r" (?P<at>for • (?:all|each)|(?:for|foreach) • (?:NAME|<)|• for|for < NAME • [>,]) ",
         "ZIMPL has no for",
         "The loop comes first: forall <i> in I: ..., sum <i> in I: ..., or "
         f"{{{{ <i> in I with ... }}}}. {_PYTHON}"),
    Hint(rf" (?P<at>{_LOOP} \{{ (?:NAME • in|\( NAME • ,|< [^>]* > in [^•:]* \}} • (?!:)\S+)) ",
         "the loop of {word} has no braces", "Write {word} <i> in I: ..."),
    Hint(r" (?P<at>\( (?P<first>\w+) • , (?P<rest>\w+(?: , \w+)*) \)) in ",
         "a tuple stands in angle brackets", "Write <{first},{rest}> in ..."),
    Hint(r" (?P<at>(?:• )?\[ (?P<names>\w+(?: , \w+)*) \]|\( (?P<name>NAME) \) •) in ",
         "a tuple stands in angle brackets", "Write <{names}{name}> in ..."),
    Hint(rf" {_LOOP} (?P<at>\( < [^>]* > in [^•]* \)) • (?!:|do )",
         "the loop of {word} has no round brackets", "Write {word} <i> in I: ..."),
    Hint(rf" {_LOOP} \( [^•()]*• , ", "{word} takes a loop, a colon and then its body",
         "Write {word} <i> in I: x[i], and <i,j> in I * J for two sets."),
    Hint(r" (?P<at>(?P<names>\w+(?: • , \w+)(?: , \w+)*)) in ", "loop names stand in < >",
         "Write <{names}> in ..., and join several sets with *."),
    Hint(r" (?P<at>(?P<name>\w+|\"\")) • in ", "what stands before in needs < >",
         "Write <{name}> in ..."),
    Hint(r"• in ", "what stands before in needs < >", "Write <i + 1> in I, or <i,j> in E."),
    Hint(r" (?P<at>not • in|• not in|• notin) ", "not goes before the tuple",
         "Write not <i> in I."),
    Hint(r" in [^•]*• (?:,|and) (?:<|NAME in) ", "a loop has one tuple and one set",
         "Write <i,j> in I * J, or put one loop after the other's colon.", fits="with"),
    Hint(r"• (?:where|if|st|such|and) ", "the condition of a loop follows with",
         "Write <i> in I with i > 1.", fits="with"),
    Hint(r"• (?:with|\|) ", "with needs a tuple to test", "Write <i> in I with ...", fits=":"),
    Hint(r" : [^:•]*• (?:with|\|) ", "the condition of a loop stands before the colon",
         "Write sum <i> in I with i > 1: x[i]."),
    Hint(r" \{ < [^>]* > in [^•]*: [^•]*• (?:[<>=!]=?) ", "the condition of a set follows with",
         "Write {{ <i> in I with i > 1 }}. What follows a colon is the new member.", inside="{"),
    Hint(r" (?P<at>(?:sum|prod) \( [^•]* \)) • (?!OPERAND|:)", "this loop has no body",
         "Write sum <i> in I: x[i].", fits=":"),
    Hint(r" (?P<at>\S+) • (?:OPERAND|sum |forall |if |vif |print |check |type[12] )",
         "the colon after the loop is missing", "Add a : after {last}.", fits=":"),
    Hint(r" exists • ", "exists has round brackets", "Write exists(<i> in I with ...)."),

    # Sets and data
    Hint(r"• (?:\.\.|to) ", "a range stands in braces of its own",
         "Write {{ 1 .. 5 }}, and {{ 0 }} + {{ 2 .. 5 }} to add members."),
    Hint(r" as • < ", "the template needs quotes", 'Write it as a string: as "<1n>".'),
    Hint(r" as (?P<at>NUMBER • [ns]|[ns] \+ • \S+) ", "the template needs quotes",
         'Write it as a string: as "1n".'),
    Hint(r" read [^•\"]*• [./] | read NAME • \.", "the file name needs quotes",
         'Write read "data.txt" as ...'),
    Hint(r"• (?!OPERAND)", "read needs a template after the file name",
         'Write read "data.txt" as "<1s> 2n", and then the options.', fits="as"),
    Hint(r":= • read ", "a set is read within braces", 'Write {{ read "data.txt" as "<1s>" }}.',
         within="set"),
    Hint(r"• read ", "read comes first in a set, and is the whole value of a parameter",
         'Write {{ read "a.txt" as "<1n>" }} + {{ 9 }}, or read into a param of its own.'),
    Hint(r":= (?:• \[|\( [^•]*• ,|[^{}•]*• ,|\S+ • (?:NAME|NUMBER|\"\")|< [^{•]*• [;,:]"
         r"|< [^{•]*• (?:in|with|\|)) ", "a set stands in braces",
         'Write {{ 1, 2 }}, {{ "a", "b" }} or {{ <i> in I with ... }}.', within="set", inside="-("),
    Hint(r":= (?:• \[|\{ [^•]*• :|\( [^•]*• ,|NUMBER • ,|\"\" • ,|(?:NUMBER|\"\") • (?:NUMBER|\"\")"
         r"|\{ < [^>]* > • NUMBER) ", "each value of a parameter follows its index in < >",
         "Write param p[I] := <1> 10, <2> 20; A decimal has a point, and no thousands separator.",
         within="param"),
    Hint(r" (?P<at>, • [;}\])>|]|, • default) ", "nothing follows this comma", "Delete it."),
    Hint(r"> • (?::=|:|=|,) ", "an entry is a tuple and then its value", "Write <1> 10, <2> 20.",
         within="param"),
    Hint(r"• >= ", "an entry is a tuple and then its value", "Write <1> 10, <2> 20.", fits=">",
         within="param"),
    Hint(r" (?P<at>NUMBER , • NUMBER) ", "an entry starts with its index in < >",
         "Write <1> 2.5, <2> 1000: a decimal has a point, and no thousands separator.",
         within="param"),
    Hint(r"• default ", "default follows a list of entries, a table or a read",
         "A formula gives every index its value: leave the default out."),
    Hint(r" (?P<at>\( [^•()]*• ,)", "a tuple stands in angle brackets", "Write {{ <1,2>, <3,4> }}.",
         within="set", inside="("),
    Hint(r"• \[ ", "a set stands in braces, and a tuple in angle brackets",
         "Write {{ 1, 2 }} or <1,2>. To group, use round brackets.", fits="{"),
    Hint(r"\] • \[ ", "all indices stand in one pair of brackets", "Write x[i,j]."),
    Hint(r" NAME \[ • < ", "an index has no < >", "Write x[i,j]."),
    Hint(r" NAME • \{ ", "an index stands in square brackets", "Write {last}[i].", within=_ROWS),
    Hint(r"\( • \) ", "these brackets are empty", "A function has at least one argument."),

    # Rows and conditions
    Hint(r"• := ", ":= gives a value in a declaration, and compares nothing", "Write ==.",
         fits="=="),
    Hint(r"• (?:[<>=]=?) ", "an objective has no comparison",
         "Write {keyword} NAME: 3 * x + 2 * y; and put each comparison into a subto.",
         within=_OBJECTIVE),
    Hint(r" end • , ", "an attribute follows the row itself", "Move it before the end or else.",
         within="subto"),
    Hint(r"• (?:scale|separate|checkonly|indicator|qubo|penalty\d) ",
         "the comma before {this} is missing", "Write , {this}.", fits=","),
    Hint(r" (?P<at>NUMBER , • NUMBER|NUMBER • , NUMBER) ", "a number cannot contain a comma",
         "Write 2.5 with a point, and 1000 without a separator."),
    Hint(r" (?P<at>, • \S+) .*[<>=]= ", "rows are not joined by commas",
         "Join them with and, or give each a subto of its own.", fits="scale"),
    Hint(r"• (?:or|xor) ", "rows cannot be joined by {this}",
         "Let a binary variable choose: vif b == 1 then ROW else ROW end.", within="subto"),
    Hint(r" (?P<at>\( [^()]* [<>=]= .* \)) • (?:;|and|end|else|,) ",
         "a row cannot stand in brackets", "Leave them out.", fits="<=", within="subto"),
    Hint(r" (?P<at>\S+) • (?:;|and|,) ", "this constraint compares nothing",
         "Complete it with <=, >= or == and a right side.", fits="<=", within="subto", inside="-"),
    Hint(r"[<>=]=? [^•]*• (?:[<>]=?|[=!]=) ", "a condition compares two values at a time",
         "Write a <= b and b <= c.", fits="and"),
    Hint(r"• (?:elif|elseif|elsif) ", "ZIMPL has no {this}",
         "Write else if ... end end, with an end for each if."),
    Hint(r"(?P<at>• endif|• fi|end • v?if) ", "if and vif close with end alone", "Write end."),
    Hint(r"• end ", "an if that gives a value needs an else",
         "Write if CONDITION then A else B end, with else 0 for no contribution.", fits="else"),
    Hint(r"• (?:OPERAND|: |do |\{ |sum |forall |if |vif )", "then is missing after the condition",
         "Write if CONDITION then ... end.", fits="then"),
    Hint(r"• if ", "the condition comes first", "Write if CONDITION then A else B end.", fits="*"),
    Hint(r"• vif ", "vif makes a whole row, and gives no value",
         "Write vif b == 1 then x <= 5 else x <= 9 end."),
    Hint(r"^ sos .*• (?!type)", "an sos needs its type", "Write sos NAME: type1: x + 2 * y;",
         fits="type1"),
    Hint(r" (?P<at>range \( [^•]*•)", "ZIMPL has no range()", f"Write {{{{ 1 .. 5 }}}}. {_PYTHON}"),

    # Two operands in a row
    Hint(r" (?P<at>\S+) • (?:NAME (?:NAME )?:|NAME NAME|NAME :=|s \. t|solve ;|end )",
         "the ; at the end of this statement is missing", "Add a ; after {last}.", fits=";",
         new_line=True),
    Hint(r" (?P<at>\S+) • < ", "a comma is missing", "Add a , after {last}.", fits=","),
    Hint(r" (?P<at>NUMBER|\"\"|NAME) • (?:NUMBER|\"\"|NAME) ", "a comma or an operator is missing",
         "Add a , after {last}, or an operator such as *.", fits=",", inside="{[(|<"),
    Hint(r" (?P<at>\S+) • \"\" |(?<=\"\") • OPERAND", "a comma is missing",
         "Add a , after {last}.", fits=","),
    Hint(r" (?P<at>\S+) • (?:OPERAND|sum )", "an operator or a ; is missing at the end of the line",
         "Add a ; after {last} to end the statement, or a + to go on.", fits=";", new_line=True),
    Hint(r" (?P<at>(?:NUMBER|NAME|\)|\]) • (?:OPERAND|sum |prod ))", "an operator is missing",
         "A product is written with *: {last} * {this}.", fits="*"),
]
# fmt: on
