"""The program of every plan: train its runs, and measure each cell of its tables."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from agents.base import Agent
from envs.errors import LsacError
from envs.rules import RULES
from lsac.output.table import Share, Table, cell_text
from lsac.roster.loading import find_weights, load_agent
from lsac.runs.recipe_files import naming
from lsac.runs.weights import build_learner
from lsac.studies.bench.timing import like_a_laptop
from lsac.studies.context import Parts, Setup
from lsac.studies.plans import measures
from lsac.studies.plans.handing import Handing, check_handed
from lsac.studies.plans.reading import PLACEHOLDER, Plan, PlannedTable, read_plan
from lsac.studies.plans.subject import RECORDED, Subject, Terms, run_named
from lsac.studies.plans.told import told_as
from lsac.system.processes import core_count
from lsac.training.many import run_jobs, train_or_resume
from lsac.training.options import Request


def prepared(path: Path, setup: Setup) -> Callable[[], Parts]:
    """The work of a plan. What is wrong with the file is refused now, before any training."""
    with naming(path):
        plan = read_plan(path)
        subjects = Subject(Terms(), setup, plan.runs)
        requests = _requests(plan, setup)
        needed = [pair for table in plan.tables.values() for pair in _needed(table)]
        for terms in dict.fromkeys(terms for _, terms in needed):
            _check_terms(subjects.on(terms))
        for measure, terms in needed:
            _check_measure(measure, subjects.on(terms))

    def work() -> Parts:
        with like_a_laptop() if plan.like_a_laptop else nullcontext():
            _train(plan, requests)
        return {name: _measured(table, subjects) for name, table in plan.tables.items()}

    return work


def _requests(plan: Plan, setup: Setup) -> dict[str, Request]:
    requests: dict[str, Request] = {}
    for name, entry in plan.runs.items():
        settings = dict(entry.settings)
        if "records" in settings:
            settings["records"] = list(map(str, setup.records(*settings["records"])))
        if (start := str(settings.get("start", ""))) in requests:
            settings["start"] = str(requests[start].folder)
        elif start in plan.runs:
            raise LsacError(f"the run {name} starts from {start}, which must come before it.")
        elif start:
            find_weights(start, entry.rules)
        requests[name] = setup.request(name, replace(entry, settings=settings))
    return requests


def _needed(table: PlannedTable) -> Iterator[tuple[str, Terms]]:
    """Each measure that a table takes, with its terms."""
    for measure in PLACEHOLDER.findall(table.note):
        yield measure, _terms_of_note(table)
    for row in table.rows:
        for column in () if row.quoted else table.columns:
            measure = table.compare if column.measure in measures.RELATIVE else column.measure
            yield measure, replace(row.terms, **column.terms)


def _terms_of_note(table: PlannedTable) -> Terms:
    return replace(table.rows[0].terms, **table.columns[0].terms)


def _untrained(name: str, subject: Subject) -> Agent:
    """An agent as it is before the plan has trained anything."""
    rules = subject.terms.rules
    if not (run := subject.runs.get(run_named(name))):
        return load_agent(subject.player(name), rules).agent
    if run.rules != rules:
        raise LsacError(f"{name} is trained under {run.rules}, and not under {rules}.")
    subject.halving(name)
    return told_as(name, build_learner(run.recipe()))


def _check_terms(subject: Subject) -> None:
    terms = subject.terms
    terms.of_match()
    if terms.agent.startswith(RECORDED):
        subject.setup.records(terms.agent.removeprefix(RECORDED))
        return
    agent, _ = (_untrained(name, subject) for name in (terms.agent, terms.against))
    if terms.handed:
        check_handed(terms.handed, terms.rules)
        Handing(agent, terms.handed, _untrained(terms.handed_to, subject))


def _check_measure(measure: str, subject: Subject) -> None:
    terms = subject.terms
    if terms.agent.startswith(RECORDED) and measure != "style":
        raise LsacError(f"{terms.agent} has only the measure 'style', and not '{measure}'.")
    if measure in measures.OF_SEVERAL_ROUNDS and not RULES[terms.rules].several_rounds:
        raise LsacError(f"'{measure}' needs matches of several rounds, as under riichi.")
    if measure in measures.OF_A_RUN and run_named(terms.agent) not in subject.runs:
        raise LsacError(f"'{measure}' is a measure of one of the runs, and {terms.agent} is none.")
    needs_a_start = measure == measures.AT_THE_START or terms.count_start
    if measure in measures.OF_A_RUN and needs_a_start:
        if "start" not in subject.settings:
            raise LsacError(f"'{measure}' needs a `start`, and the run {terms.agent} has none.")
        if terms.count_start:
            _check_measure(measure, subject.start)
    if measure in measures.ON_RECORDS:
        subject.setup.records(terms.tested_on)


def _train(plan: Plan, requests: dict[str, Request]) -> None:
    """The runs share out the cores. A run waits for the one that it starts from."""
    waiting = dict(requests)
    while waiting:
        ready = [name for name in waiting if plan.runs[name].settings.get("start") not in waiting]
        threads = max(1, core_count() // len(ready))
        jobs = {name: partial(train_or_resume, waiting.pop(name), threads) for name in ready}
        run_jobs(jobs, quiet=False)


def _measured(table: PlannedTable, subjects: Subject) -> Table:
    rows, reference = [], None
    for row in table.rows:
        if row.quoted:
            quoted = {k: Share(v) if isinstance(v, float) else v for k, v in row.quoted.items()}
            rows.append(row.labels | quoted)
            continue
        cells: dict[str, Any] = dict(row.labels)
        for column in table.columns:
            subject, cell = subjects.on(row.terms, **column.terms), None
            if column.measure not in measures.RELATIVE:
                cell = measures.MEASURES[column.measure](subject)
            elif reference:
                comparison = measures.COMPARISONS[table.compare]
                other = subjects.on(reference.terms, **column.terms)
                cell = measures.RELATIVE[column.measure](comparison, subject, other)
            named = cell if isinstance(cell, dict) else {column.heading: cell}
            for heading, value in named.items():  # style and agreement both have a `riichi`
                cells[f"{column.heading}: {heading}" if heading in cells else heading] = value
        rows.append(cells)
        if not reference or table.reference == "row above":
            reference = row
    first = subjects.on(_terms_of_note(table))
    note = PLACEHOLDER.sub(lambda name: cell_text(measures.MEASURES[name[1]](first)), table.note)
    return Table(table.title, rows, note)
