"""What both commands share: lazy subcommands, UTF-8 output, and failure without a traceback."""

import importlib
import io
import pkgutil
import sys
from typing import Any

import click

from inception_shared.errors import InceptionError


class Commands(click.Group):
    """Each module of `package` that is not named `_…` is a subcommand, held in its `command`.

    Only the module of the subcommand that runs is imported.
    """

    def __init__(self, *args: Any, package: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._package = package

    def main(self, *args: Any, **kwargs: Any) -> Any:
        """Files and pipes get UTF-8, where Windows would choose a code page that has no ε.

        A terminal keeps its own encoding, and shows an escape for what that lacks.
        """
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                encoding = stream.encoding if stream.isatty() else "utf-8"
                stream.reconfigure(encoding=encoding, errors="backslashreplace")
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(importlib.import_module(self._package).__path__)
        return sorted(module.name for module in modules if not module.name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{self._package}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InceptionError as error:
            raise click.ClickException(str(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly when the reader, `head` say, has had enough.
        except OSError as error:
            subject = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{subject}{error.strerror or error}") from error
