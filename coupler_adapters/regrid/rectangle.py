"""The part of a source grid that one rank has to read."""

import numpy as np
from scipy.sparse import csr_array

from ice_component.compute.arrays import Mask
from ice_component.grid.decomposition import Block
from ice_component.grid.domain import Domain


def needed_rectangle(matrix: csr_array, shape: tuple[int, int], domain: Domain) -> tuple[Block, Mask, csr_array]:
    """The rectangle of a source of this shape that a rank's rows use, its cells in use, and those rows upon it."""
    grid = domain.grid
    own = matrix[domain.local(np.arange(grid.mask.size).reshape(grid.shape)).ravel()]
    j, i = np.unravel_index(own.indices, shape)
    block = Block(*(slice(int(k.min()), int(k.max()) + 1) if k.size else slice(0, 1) for k in (j, i)))
    # The entries keep their order, so that each sum has the same bits on any rank.
    columns = np.ravel_multi_index((j - block.rows.start, i - block.columns.start), block.shape)
    needed = np.zeros(block.shape, bool)
    needed.flat[columns] = True
    return block, needed, type(own)((own.data, columns, own.indptr), shape=(own.shape[0], needed.size))
