"""No module imports itself by way of others, even inside a function or for type checking."""

from graphlib import TopologicalSorter

import grimp


def test_there_is_no_cycle_of_imports():
    graph = grimp.build_graph("saefert", "spatial", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "saefert.survey.placing" in imports["saefert.survey.survey"]  # inside a function
    # A cycle raises an error that lists its modules.
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
