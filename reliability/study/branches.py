"""The branches of a study's logic tree, each a study of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from reliability.errors import InputError, listed, located, suggest
from reliability.logic_tree.run import TreePlan, in_branch
from reliability.logic_tree.tree import Branch
from reliability.probability.random_vector import parents_in
from reliability.study.overrides import REMOVED, changed
from reliability.study.study import Study


@dataclass(frozen=True)
class Branches:
    """The value of each alternative in ``plan.tree`` is its changes to the study, by path."""

    plan: TreePlan
    studies: list[Study]

    def __iter__(self) -> Iterator[tuple[Branch, Study]]:
        return zip(self.plan.branches, self.studies, strict=True)

    def check(self, root: Study) -> None:
        """Check every branch, and that they all answer the same questions."""
        first = None
        for branch, study in self:
            with in_branch(branch):
                study.check()
                if len(study.analyses) != len(root.analyses):
                    remedy = "Let an alternative change analyses, but not add or remove any"
                    raise InputError("the number of analyses differs", remedy, file=root.path, key="analysis")
                subjects = [analysis.limit_states(study) for analysis in study.analyses]
                first = first or subjects
                for analysis, own, wanted in zip(study.analyses, subjects, first, strict=True):
                    if different := set(own) ^ set(wanted):
                        raise InputError(
                            f"{listed(sorted(map(str, different)))} is not in every branch",
                            "Give all branches the same limit states, or name the common ones in the analysis",
                            file=root.path,
                            key=analysis.key,
                        )
        self._check_new_variables(root)

    def _check_new_variables(self, root: Study) -> None:
        """A misspelt name would add a variable that nothing uses, and leave the intended one as it was."""
        known = list(root.document.get("variables", ()))
        new: dict[str, str] = {}
        used: set[str] = set()
        for branch, study in self:
            for factor, alternative in branch.alternatives.items():
                for path, value in self.plan.tree.values[factor][alternative].items():
                    if (
                        len(path) == 2
                        and path[0] == "variables"
                        and path[1] not in known
                        and value is not REMOVED
                    ):
                        new[path[1]] = f"logic_tree.factors.{factor}.{alternative}"
            if new and study.has("structure"):
                return
            if new and study.has_variables:
                wiring = study.problem.check()
                used.update(wiring.model_inputs, *wiring.limit_state_inputs.values())
                used.update(parents_in(study.problem.vector))
        for name in new.keys() - used:
            problem = f"neither the model nor a limit state uses the new variable '{name}'"
            raise InputError(problem, suggest(name, known), file=root.path, key=new[name])


def branch_studies(plan: TreePlan, root: Study) -> Branches:
    trunk = {key: value for key, value in root.document.items() if key != "logic_tree"}
    studies = []
    for branch in plan.branches:
        changes = {
            path: value
            for factor, alternative in branch.alternatives.items()
            for path, value in plan.tree.values[factor][alternative].items()
        }
        with in_branch(branch), located(file=root.path):
            # Whole tables first, so that one factor may replace a table and another set a key in it.
            document = changed(trunk, dict(sorted(changes.items(), key=lambda item: len(item[0]))))
            studies.append(Study(root.path, document, root.evaluator, trunk=root))
    return Branches(plan, studies)
