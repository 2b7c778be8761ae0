"""This package is the `noisyeq` command. Each subcommand imports what it needs only when it runs.

main.py        the entry point, from which no exception escapes
group.py       the list of subcommands, and `completion`
check.py       `check`, `explain` and `sweep`
batch.py       `batch`
rank.py        `rank`
inject.py      `inject`
models.py      `models`
parameters.py  derives the flags, and joins them with the project file
output.py      writes results, warnings and progress
stale.py       discards an earlier run's report
exit_codes.py  the codes that scripts depend on
"""
