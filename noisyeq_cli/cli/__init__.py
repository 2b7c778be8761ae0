"""The `noisyeq` command. Each subcommand imports what it needs only when it runs.

main.py        the entry point, from which no exception escapes
group.py       the list of subcommands
parameters.py  the options that several of them have
project.py     joins them with the project file
output.py      where results, warnings and progress go
stale.py       discards an earlier run's report
exit_codes.py  the codes that scripts depend on

The subcommands are check.py, batch.py, inject.py, models.py and completion.py.
"""
