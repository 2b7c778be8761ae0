"""This module joins the flags that were given with the project file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import click
from click.core import ParameterSource

from noisyeq_cli.base.errors import InputError
from noisyeq_cli.cli.output import Output
from noisyeq_cli.project.settings import PROJECT_FILE, Project, Settings


def open_project(parameters: Mapping[str, Any], out: Output) -> Project:
    """Returns the project.

    `parameters` are `config`, `no_config`, and those of the command that a project file may set.
    """
    source_of = click.get_current_context().get_parameter_source
    given = {name: value for name, value in parameters.items() if source_of(name) != ParameterSource.DEFAULT}
    path, is_off = given.pop("config", None), given.pop("no_config", False)
    if is_off and path is not None:
        raise InputError("--config and --no-config contradict each other")
    if path is None and not is_off and os.path.lexists(PROJECT_FILE):
        path = PROJECT_FILE
        out.tell(f"using {PROJECT_FILE}")
    if path is None:
        return Project(flags=Settings(given))
    from noisyeq_cli.project.reader import read_project

    return replace(read_project(path), flags=Settings(given))


def settings_for_files(project: Project, ideal: str, noisy: str | None, out: Output) -> Settings:
    """Returns the settings for one check, with those of the `[[check]]` that is for these files."""
    if not project.checks:
        return project.settings()
    from noisyeq_cli.batches.plan import settings_for

    settings, has_check = settings_for(project, ideal, noisy)
    if has_check:
        out.tell("using its [[check]] for these files")
    return settings
