"""A contract for import-linter: no files import each other in a circle.

Its own `acyclic_siblings` misses a circle that goes through a package's `__init__.py`.
Imports inside functions and under `TYPE_CHECKING` count.
"""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, output


class NoCircles(Contract):
    def check(self, graph, verbose, **options):
        imported = {
            module: graph.find_modules_directly_imported_by(module) - {module}
            for module in sorted(graph.modules)
        }
        try:
            TopologicalSorter(imported).prepare()
        except CycleError as error:
            return ContractCheck(kept=False, metadata={"circle": error.args[1][::-1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check):
        output.print_error(" -> ".join(check.metadata["circle"]))
