from ...models.arrays import Array, Expr
from ..execution import Frame
from ..math.entrywise import Entrywise
from ..parameters import Period


class Hold(Entrywise):
    """Samples the input once each period, and holds it in between."""

    kind = "hold"
    title = "Hold"
    category = "Dynamics"
    icon = "mdi6.pause-box-outline"
    held = True

    period = Period()

    def noise(self, port: str, width: int) -> Array | None:
        return self.noise_at("in", width)

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.inputs["in"]}
