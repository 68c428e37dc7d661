import math

import pytest

from gridrisk.core.jit import kernel
from gridrisk.core.streams import exponential, uniform


def test_an_inlined_kernel_serves_kernels_and_refuses_python():
    @kernel
    def first_draw(key):
        return exponential(key, 0)

    assert first_draw(7) == pytest.approx(-math.log1p(-uniform(7, 0)))
    with pytest.raises(TypeError, match="OnlyForKernels"):
        exponential(7, 0)
