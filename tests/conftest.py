import os

import pytest

os.environ["QT_QPA_PLATFORM"] = os.environ.get("STATECANVAS_TEST_PLATFORM", "offscreen")
# Test workers already use every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest.register_assert_rewrite("support")
