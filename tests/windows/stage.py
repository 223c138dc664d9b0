"""The pytest plugin of .ci/windows: it starts the longest file first."""

LONGEST = "test_life_cycle.py"


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name != LONGEST)
