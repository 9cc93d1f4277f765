from typing import ClassVar

from support.estimator_contract import EstimatorContract
from support.scenes import block


class TestEkf(EstimatorContract):
    spec: ClassVar = block("ekf")


class TestIteratedEkf(EstimatorContract):
    spec: ClassVar = block("ekf", iterations=3)
