"""A text to its mistakes."""

from pathlib import Path

from zimpl_kernel.editor.checker import Files, ModelCheck


class Editor:
    """One file that is edited."""

    def __init__(self):
        self.text, self.files = "", Files(lambda path: self.text)

    def check(self, text):
        self.text, model = text, ModelCheck(self.files)
        model.add_file(Path("model.zpl"))
        return model.mistakes()


def mistakes_in(text, *levels):
    return [own for own in Editor().check(text) if own.level in (levels or ("error", "warning"))]


def summary(mistakes):
    return [(own.diagnostic.number, own.span.text) for own in mistakes]
