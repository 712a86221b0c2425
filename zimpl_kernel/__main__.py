"""`python -m zimpl_kernel`: install the kernel, copy the course, or be the kernel."""

import sys
from pathlib import Path

# A random.py beside the notebook must not stand in for Python's. IPython adds the folder back.
if __name__ == "__main__" and Path(sys.path[0]) == Path.cwd():
    del sys.path[0]

import argparse  # noqa: E402


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m zimpl_kernel")
    commands = parser.add_subparsers(dest="command", required=True)
    install = commands.add_parser(
        "install", help="offer the kernel to a Jupyter installed elsewhere"
    )
    where = install.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user, which is the default")
    where.add_argument("--sys-prefix", action="store_true", help="in this Python environment")
    where.add_argument("--prefix", metavar="P", help="in the environment at P")
    examples = commands.add_parser("examples", help="copy the example notebooks")
    examples.add_argument("folder", metavar="DIR", nargs="?", default="zimpl-examples", type=Path)
    commands.add_parser("kernel", help="what Jupyter runs, with -f CONNECTION_FILE")
    return parser


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["kernel"]:
        from zimpl_kernel.jupyter.kernel import launch

        launch(arguments[1:])
        return
    from zimpl_kernel.jupyter import install

    options = _parser().parse_args(arguments)
    try:
        if options.command == "install":
            folder = install.install_kernel(sys.prefix if options.sys_prefix else options.prefix)
            print(f"Installed the ZIMPL kernel in {folder}")
        else:
            print(*install.copy_examples(options.folder.expanduser()), sep="\n")
    except OSError as error:
        sys.exit(f"Cannot write {error.filename}: {error.strerror}")


if __name__ == "__main__":
    main(sys.argv[1:])
