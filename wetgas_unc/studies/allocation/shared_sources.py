"""The sources of all the meters of an allocation as one list, in which a shared error stands once."""

from collections.abc import Sequence
from dataclasses import replace

from wetgas_unc.notation import correlated
from wetgas_unc.notation.correlated import Pair
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.propagation.copula import correlated_pairs
from wetgas_unc.propagation.sources import Source
from wetgas_unc.scenario.schema.allocation import SharedSource
from wetgas_unc.studies.allocation.entries import Stage, is_within, within
from wetgas_unc.studies.allocation.members import Member
from wetgas_unc.studies.allocation.meters import FIGURE, REFERENCE, Role
from wetgas_unc.totals.period_totals import AllSources


def _own_name(member: Member, source: Source) -> str:
    return member.name if source.name == FIGURE else f"{member.name}.{source.name}"


def _takes_part(member: Member, entry: SharedSource, stage: Stage) -> bool:
    """The name of an inner stage, or of parallel runs, stands for the meters in it."""
    if member.role is Role.METER:
        paths = [within(stage.path, name) for name in entry.meters] if entry.meters else [stage.path]
        return any(is_within(member.name, path) for path in paths)
    named = [within(stage.path, name) for name in entry.meters or ()]
    is_own = member.role is Role.OUTLET and any(each.name == member.name for each in stage.streams)
    is_reference = within(member.name.rpartition("/")[0], REFERENCE) in named and member.role is Role.OUTLET
    return member.name in named or is_reference or (is_own and REFERENCE in (entry.meters or ()))


def _shared_names(entry: SharedSource, stage: Stage, members: Sequence[Member]) -> dict[tuple[str, str], str]:
    """The common name of each source that the entry covers, by meter and source."""
    known = list(dict.fromkeys([*(member.name for member in members), REFERENCE]))
    for name in entry.meters or ():
        alone = entry.model_copy(update={"meters": [name]})
        if not any(_takes_part(member, alone, stage) for member in members):
            raise RefusalError(f'"{name}" is not a meter. {suggest(name, known)}')
    chosen = [member for member in members if _takes_part(member, entry, stage)]
    holders: dict[str, dict[str, Source]] = {}
    for member in chosen:
        for source in member.problem.sources:
            if entry.source in (source.name, source.input):
                holders.setdefault(source.name, {})[member.name] = source
    having = {meter for each in holders.values() for meter in each}
    if lacking := [
        member.name for member in chosen if member.name not in having and (entry.meters or not having)
    ]:
        offered = dict.fromkeys(source.name for member in chosen for source in member.problem.sources)
        raise RefusalError(
            f'"{entry.source}" is not a source of {", ".join(lacking)}. '
            f"{suggest(entry.source or '', offered)}"
        )
    shared = {name: each for name, each in holders.items() if len(each) > 1}
    if not shared:
        raise RefusalError(f"fewer than two of the meters have {entry.source}, so there is nothing to share.")
    for name, each in shared.items():
        if any(source.epochs is not None for source in each.values()):
            raise RefusalError(
                f"{name} changes over time. State the common part as a component with over_time = "
                '"systematic", and share that.'
            )
        if len({(source.distribution, source.dof) for source in each.values()}) > 1:
            raise RefusalError(
                f"{name} does not have the same distribution in every meter. Make them the same."
            )
    everyone = within(stage.path, "shared") if entry.meters is None else None
    return {
        (meter, name): f"{everyone or '+'.join(each)}.{name}"
        for name, each in shared.items()
        for meter in each
    }


def gather(top: Stage, members: Sequence[Member]) -> AllSources:
    findings = top.document.findings
    shared = dict[tuple[str, str], str]()
    for stage in top.stages():
        for number, entry in enumerate(stage.spec.shared):
            with stage.document.findings.at(f"allocation.shared.{number}"):
                found = _shared_names(entry, stage, members)
                for meter, name in found.keys() & shared.keys():
                    raise RefusalError(
                        f"{name} of {meter} is shared twice. List all its meters in one entry."
                    )
                shared |= found
    sources: dict[str, Source] = {}
    pairs, own_names = [], {}
    for member in members:
        names = [
            shared.get((member.name, each.name), _own_name(member, each)) for each in member.problem.sources
        ]
        for name, source in zip(names, member.problem.sources, strict=True):
            if name in sources and (member.name, source.name) not in shared:
                findings.error("allocation.meters", f"two sources would be named {name}. Rename a meter.")
            sources.setdefault(name, replace(source, name=name))
        correlation = member.problem.correlation
        pairs += [Pair(names[a], names[b], correlation[a, b]) for a, b in correlated_pairs(correlation)]
        own_names[member.name] = names
    stated = []
    for stage in top.stages():
        written = [
            each.model_copy(update={"between": [within(stage.path, name) for name in each.between or ()]})
            for each in stage.document.spec.correlated_inputs
        ]
        stated += correlated.stated_pairs(written, list(sources), (), stage.document.findings)
    for name in {name for pair in stated for name in (pair.a, pair.b) if sources[name].epochs is not None}:
        findings.error(
            "correlated_inputs",
            f"{name} changes over time. Only systematic errors can be correlated between meters.",
        )
    correlation = correlated.matrix(list(sources.values()), [*pairs, *stated], findings)
    top.raise_errors()
    if not shared and not stated:
        findings.assume(
            "The meters' errors are independent of each other, as no source is shared.", "default"
        )
    place = {name: index for index, name in enumerate(sources)}
    places = {member: [place[name] for name in names] for member, names in own_names.items()}
    draws = {
        name: count
        for member in members
        for name, count in zip(own_names[member.name], member.problem.draws, strict=True)
    }
    return AllSources(list(sources.values()), correlation, places, [draws[name] for name in sources])
