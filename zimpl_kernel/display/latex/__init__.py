r"""The indexed model as LaTeX that MathJax and pdflatex (with amsmath and amssymb) both accept.

Commands that MathJax defines as macros, such as `\substack`, `\bmod` and `\implies`, are
avoided: it refuses to expand them in a formula of more than 5 KB.
"""

from zimpl_kernel.display.latex.declaration_lines import model_latex
from zimpl_kernel.display.latex.layout import with_words

__all__ = ["model_latex", "with_words"]
