import ast
from collections import Counter
from pathlib import Path

import corrval
from corrval import models


def test_no_two_classes_share_a_name():
    trees = [ast.parse(file.read_text()) for file in Path(corrval.__file__).parent.rglob("*.py")]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    names.update(name for name in models.__all__ if hasattr(getattr(models, name), "run_id") and name != "Report")
    assert [name for name, count in names.items() if count > 1] == []
