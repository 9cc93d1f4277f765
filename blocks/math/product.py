from ..parameters import Text
from .signed import Signed


class Product(Signed):
    """out = in1 · in2 ..., entry by entry"""

    kind = "product"
    title = "Product"
    icon = "mdi6.close"
    allowed = "*/"
    neutral = 1

    signs = Text("**", "One * (multiply) or / (divide) for each input.")
